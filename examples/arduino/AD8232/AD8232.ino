// Heart rate, rhythm and AF burden from an AD8232 ECG module, on an Arduino Mega 2560.
// An Uno has too little RAM. Open the serial monitor at 115200 baud.
//
//   AD8232   3.3V  GND  OUTPUT  LO+  LO-
//   Mega     3.3V  GND  A0      10   11
//
// Research software, not a medical device. While the electrodes are on a person, run the board and
// any computer that it is plugged into from batteries.
#include <cosen.h>

const uint8_t ECG_PIN = A0;
const uint8_t LEAD_OFF_PLUS_PIN = 10;
const uint8_t LEAD_OFF_MINUS_PIN = 11;
const uint16_t FS_HZ = 250;

// 5 V over 1,024 counts, through the module's gain of 1,100, in sixteenths of a microvolt.
const int32_t COUNT_UV_Q4 = 71;

// A beat takes longer than a sample's 4 ms, so a timer takes the samples and they wait here.
const uint8_t QUEUE_LENGTH = 128;
volatile int16_t queue_uv[QUEUE_LENGTH];
volatile uint8_t queued, taken;  // both count modulo 256
volatile bool overrun;

// An AVR keeps constants in RAM, where the waveform's models would not fit. So the pipeline takes
// the intervals that sensing finds. A 32-bit board can give it the samples: see examples/ecg.
cosen_sense_t sense;
cosen_pipeline_t pipeline;

ISR(TIMER1_COMPA_vect) {
  const int16_t sample_uv = analogRead(ECG_PIN) * COUNT_UV_Q4 / 16;
  const bool lead_off = digitalRead(LEAD_OFF_PLUS_PIN) || digitalRead(LEAD_OFF_MINUS_PIN);

  if ((uint8_t)(queued - taken) == QUEUE_LENGTH) {
    overrun = true;
  } else {
    queue_uv[queued % QUEUE_LENGTH] = lead_off ? COSEN_SENSE_MISSING : sample_uv;
    queued++;
  }
}

void start_sampling() {
  TCCR1A = 0;
  TCCR1B = _BV(WGM12) | _BV(CS11);  // count the clock over 8, up to OCR1A
  OCR1A = F_CPU / 8 / FS_HZ - 1;
  TCNT1 = 0;
  TIMSK1 = _BV(OCIE1A);
}

void setup() {
  cosen_sense_config_t sensing = cosen_sense_defaults;
  cosen_config_t config;

  Serial.begin(115200);
  pinMode(LEAD_OFF_PLUS_PIN, INPUT);
  pinMode(LEAD_OFF_MINUS_PIN, INPUT);
  sensing.fs_hz = FS_HZ;
  cosen_config_init(&config);  // a monitor, with no therapy
  if (cosen_sense_init(&sense, &sensing) != COSEN_OK ||
      cosen_pipeline_init(&pipeline, &config, NULL) != COSEN_OK) {
    Serial.println(F("a setting is out of range, or two contradict each other"));
    return;
  }
  start_sampling();
}

const __FlashStringHelper *rhythm() {
  switch (pipeline.device.label) {
    case COSEN_LABEL_AF: return F("AF");
    case COSEN_LABEL_NOT_AF: return F("not AF");
    case COSEN_LABEL_GAP: return F("no usable beats");
    default: return F("no verdict yet");  // the first takes 65 beats
  }
}

void show_beat() {
  const cosen_tally_t day = cosen_burden_day(&pipeline.device.burden);

  Serial.print(60000 / sense.beat.interval_ms);
  Serial.print(F(" bpm, "));
  Serial.print(sense.beat.noisy ? F("noise") : rhythm());
  if (day.analysed_ms >= 100) {
    Serial.print(F(", AF burden "));
    Serial.print(day.af_ms / (day.analysed_ms / 100));
    Serial.print('%');
  }
  Serial.println();
}

void loop() {
  if (overrun) {
    overrun = false;
    Serial.println(F("samples were lost"));
  }
  if (taken != queued) {
    const int16_t sample_uv = queue_uv[taken % QUEUE_LENGTH];

    taken++;
    // The first beat closes no interval.
    if (cosen_sense_sample(&sense, sample_uv) && sense.beat.interval_ms != 0) {
      const uint8_t noisy = sense.beat.noisy;

      cosen_pipeline_intervals(&pipeline, &sense.beat.interval_ms, &noisy, 1);
      show_beat();
    }
    cosen_pipeline_wait(&pipeline, cosen_sense_silence_ms(&sense));
  }
}
