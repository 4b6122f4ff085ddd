"""Adds a command to Renode's monitor, `harness @FROM_HOST @TO_HOST`, which puts an ECG on any
firmware's ADC and tells of its pins. Both files are named pipes. This runs in Renode's Python 2.

The host sends a line of JSON for each ECG. The harness then says:

    refused WORDS   the description does not fit the platform or the image
    started         the firmware is about to run
    more N          and waits for a line of samples in mV from number N on; an empty one is the end
    pace MS         the pin rose; so does `shock MS`. The samples given ahead are dropped.
    reset MS        the machine was reset
    hang MS WORDS   the firmware has given no sign of life since then, which ends the ECG
    abort MS        the processor ran into something that Renode cannot go on from
    done
"""
# mypy: ignore-errors
# ruff: noqa: F821, B904 (Renode provides `monitor` and `emulationManager`; Python 2 has no `from`)

import json
import math
from collections import deque

import System
from Antmicro.Renode.Peripherals.Memory import MappedMemory
from Antmicro.Renode.Time import TimeInterval
from System.IO import FileAccess, FileMode, FileShare, FileStream, StreamReader, StreamWriter

STEP_S = 0.5
NO_READ, NOT_ALIVE = "it stopped reading its ADC", "its alive pin stopped changing"


class Refused(Exception):
    pass


def command(line):
    if not monitor.Parse(line):
        raise Refused("")  # Renode has printed why


class Amplifier:
    """From the lead to the ADC's pin, in mV. A lead that is off gives the top rail."""

    def __init__(self, front_end, fs_hz):
        self.gain, self.offset_mv = front_end["gain"], front_end["offset_mv"]
        self.top_mv = front_end["reference_mv"]
        self.follow = 1 - math.exp(-2 * math.pi * front_end["high_pass_hz"] / fs_hz)
        self.level_mv = 0.0

    def pin_mv(self, lead_mv):
        if math.isnan(lead_mv):
            return self.top_mv
        self.level_mv += self.follow * (lead_mv - self.level_mv)
        return min(max(self.offset_mv + self.gain * (lead_mv - self.level_mv), 0), self.top_mv)


def voltage_setter(adc, wanted):
    """Each of Renode's families of ADC has its own call that holds a channel at a level."""
    channel, codes_per_mv = wanted["channel"], (2.0 ** wanted["bits"] - 1) / wanted["reference_mv"]
    if hasattr(adc, "SetDefaultValue"):
        return lambda mv: adc.SetDefaultValue(System.Decimal(mv), channel)
    if hasattr(adc, "SetADCValue"):
        return lambda mv: adc.SetADCValue(channel, int(1000 * mv))
    if hasattr(adc, "FeedSample"):
        return lambda mv: adc.FeedSample(System.UInt32(int(mv * codes_per_mv + 0.5)), channel, -1)
    if hasattr(adc, "ControlWrite"):
        return lambda mv: adc.ControlWrite(channel, int(mv * codes_per_mv + 0.5))
    raise Refused(wanted["peripheral"] + " is no ADC that can be given a voltage")


class Bench:
    """The machine and the wires to it. Renode can crash once a machine has been removed, so one
    serves every ECG, and is reset and wiped for each."""

    def __init__(self, host, wanted):
        self.host, self.wanted, self.ended = host, wanted, True
        command('mach create "device"')
        command("machine LoadPlatformDescription @platform.repl")
        self.machine = monitor.Machine
        self.bus, self.start_us = self.machine.SystemBus, 0
        self.adc = self.part(wanted["adc"]["peripheral"])
        self.set_voltage = voltage_setter(self.adc, wanted["adc"])
        self.life_ms = {NO_READ: 0}
        for name, pin in wanted["pins"].items():
            self.watch(name, pin)
        self.machine.MachineReset += self.on_reset
        for cpu in self.bus.GetCPUs():
            cpu.Halted += self.on_halt

    def part(self, name):
        try:
            return self.machine[name if name.startswith("sysbus") else "sysbus." + name]
        except Exception:
            raise Refused("the platform has no peripheral " + name)

    def now_ms(self):
        return (
            int(self.machine.ClockSource.CurrentValue.TotalMicroseconds) - self.start_us
        ) // 1000

    def watch(self, name, pin):
        port = self.part(pin["port"])
        if not hasattr(port, "Connections") or not port.Connections.ContainsKey(pin["pin"]):
            raise Refused(pin["port"] + " has no output pin " + str(pin["pin"]))
        if name == "alive":
            self.life_ms[NOT_ALIVE] = 0

        def on_change(high):
            running = [cpu for cpu in self.bus.GetCPUs() if cpu.OnPossessedThread]
            for cpu in running:
                cpu.SyncTime()
            if name == "alive":
                self.life_ms[NOT_ALIVE] = self.now_ms()
            elif high != pin["active_low"] and not self.ended:
                self.ahead.clear()
                self.host.say(name, self.now_ms())

        port.Connections[pin["pin"]].AddStateChangedHook(System.Action[bool](on_change))

    def on_reset(self, _):
        if not self.ended:
            self.host.say("reset", self.now_ms())
            self.load()

    def on_halt(self, halt):
        if str(halt.Reason) == "Abort":
            self.host.say("abort", self.now_ms())

    def load(self):
        command("sysbus LoadELF @firmware.elf")
        for symbol, value in self.wanted["settings"].items():
            try:
                address = next(iter(self.bus.GetAllSymbolAddresses(symbol)))
            except Exception:
                raise Refused("the image has no symbol " + symbol)
            self.bus.WriteDoubleWord(address, value)
        for line in self.wanted["commands"]:
            command(line)

    def prepare(self, wanted):
        self.wanted, self.amplifier = wanted, Amplifier(wanted["adc"], wanted["fs_hz"])
        self.machine.Reset()
        for memory in self.machine.GetPeripheralsOfType[MappedMemory]():
            memory.ZeroAll()
        self.load()
        self.set_voltage(self.amplifier.offset_mv)  # which tries the channel

    def next_sample(self):
        if not self.ahead and not self.ended:
            self.host.say("more", self.taken)
            self.ahead.extend(map(float, self.host.hear().split()))
            self.ended = not self.ahead
        if self.ahead:
            self.taken += 1
            self.set_voltage(self.amplifier.pin_mv(self.ahead.popleft()))
        if self.was_read:
            self.listen_for_a_read(False)

    def on_read(self, value, offset):
        if self.wanted["adc"]["data_offset"] in (None, offset):
            self.was_read, self.life_ms[NO_READ] = True, self.now_ms()
        return value

    def listen_for_a_read(self, listening):
        """A hook on every read would be slow where the firmware polls, so it is set briefly."""
        self.was_read = False
        for width in (System.UInt16, System.UInt32):
            self.bus.ClearHookAfterPeripheralRead[width](self.adc)
            if listening:
                hook = System.Func[width, System.Int64, width](self.on_read)
                self.bus.SetHookAfterPeripheralRead[width](self.adc, hook)

    def run(self):
        self.start_us = int(self.machine.ClockSource.CurrentValue.TotalMicroseconds)
        self.ahead, self.taken, self.ended, self.was_read = deque(), 0, False, False
        self.life_ms = dict.fromkeys(self.life_ms, 0)
        self.next_sample()
        period = TimeInterval.FromSeconds(1.0 / self.wanted["fs_hz"])
        sampler = self.machine.ObtainManagedThread(System.Action(self.next_sample), period)
        sampler.Start()
        while not self.ended:
            self.listen_for_a_read(True)
            emulationManager.CurrentEmulation.RunFor(TimeInterval.FromSeconds(STEP_S))
            last_ms, silence = min((ms, words) for words, ms in self.life_ms.items())
            if not self.ended and self.now_ms() - last_ms > 1000 * self.wanted["hang_s"]:
                self.ended = True
                self.host.say("hang", last_ms, silence)
        sampler.Dispose()


class Host:
    def __init__(self, from_path, to_path):
        def opened(path, access):
            return FileStream(str(path), FileMode.Open, access, FileShare.ReadWrite)

        self.hear = StreamReader(opened(from_path, FileAccess.Read)).ReadLine
        self.writer = StreamWriter(opened(to_path, FileAccess.Write))

    def say(self, *words):
        self.writer.WriteLine(" ".join(" ".join(map(str, words)).split()))
        self.writer.Flush()


def mc_harness(from_path, to_path):
    host, bench = Host(from_path, to_path), None
    for line in iter(lambda: host.hear(), None):
        try:
            bench = bench or Bench(host, json.loads(line))
            bench.prepare(json.loads(line))
        except Exception as error:
            host.say("refused", error)
            return
        host.say("started")
        bench.run()
        host.say("done")
