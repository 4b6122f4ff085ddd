"""Wires TIM2 to the ADC and the DMA in Renode, and adds a command to its monitor: `ecg @FILE`.

FILE holds a code of the ADC, 0-4095, for each conversion from now on. -1 raises LO+, as does the
end of the file, and -2 raises LO-. This runs in Renode's own Python 2.
"""
# ruff: noqa: F821 (Renode provides `monitor`)

import System
from Antmicro.Renode.Time import TimeInterval

ECG_CHANNEL = 4
PLUS_OFF, MINUS_OFF = -1, -2
CONVERSION_US = 50
DMA_TIMER_REQUEST = 2

# Renode's timer has neither a trigger output nor DMA requests, so the output of its channel 1
# stands in for both, and the DMA's model keeps CC1DE for it. Nor can it count a crystal: the
# G071's is described as running at 500 times 32,768 Hz, and divided to suit.
ON_TIMER_WRITE = """
if offset == 0x04:
    self.WriteDoubleWord(0x18, 0x10)
    self.WriteDoubleWord(0x20, 1 if value == 0x30 else 0)
elif offset == 0x08:
    external = value == 0x4000
elif offset == 0x0C:
    sysbus.Machine["sysbus.dma"].ControlWrite(0, value & 0x200)
elif offset == 0x28:
    value = 499 if external and value == 0 else int(round((value + 1) * self.Frequency / 16e6)) - 1
"""
ON_TIMER_READ = """
if offset == 0x0C:
    value = value | sysbus.Machine["sysbus.dma"].ControlRead(1, 0)
"""


class Lead:
    def __init__(self, machine):
        self.machine, self.codes, self.conversions = machine, {}, 0
        self.adc, self.dma = machine["sysbus.adc"], machine["sysbus.dma"]
        self.pins = {
            PLUS_OFF: machine["sysbus.gpio.leadOff"].IRQ,
            MINUS_OFF: machine["sysbus.gpio.leadOffMinus"].IRQ,
        }

    def on_trigger(self, high):
        if not high:
            return
        code = self.codes.pop(self.conversions, PLUS_OFF)
        self.conversions += 1
        self.dma.ControlWrite(DMA_TIMER_REQUEST, 0)
        changed = [
            (pin, code == off) for off, pin in self.pins.items() if pin.IsSet != (code == off)
        ]
        for pin, level in changed:
            pin.Set(level)
        if changed:  # the pin's interrupt comes first, as it would before a real conversion ends
            delay = TimeInterval.FromMicroseconds(CONVERSION_US)
            self.machine.ScheduleAction(delay, lambda _: self.convert(code))
        else:
            self.convert(code)

    def convert(self, code):
        self.adc.ControlWrite(ECG_CHANNEL, max(code, 0))


lead = Lead(monitor.Machine)
timer = monitor.Machine["sysbus.timer"]
timer.Connections[0].AddStateChangedHook(System.Action[bool](lead.on_trigger))
monitor.Parse('sysbus SetHookBeforePeripheralWrite timer """' + ON_TIMER_WRITE + '"""')
monitor.Parse('sysbus SetHookAfterPeripheralRead timer """' + ON_TIMER_READ + '"""')


def mc_ecg(path):
    with open(str(path)) as file:
        lead.codes = dict(enumerate(map(int, file.read().split()), lead.conversions))
