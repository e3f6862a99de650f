// Samples the EMG on a timer, and moves a hand of ten servos. Set the pins to your wiring.
// The model expects what it was trained on: the same pins in the same order, and analogRead's own counts.
#include <Servo.h>
#include <myoflow.h>

const int FIRST_EMG_PIN = A0;  // the others follow it
const int SERVO_PINS[MYOFLOW_SERVOS] = {2, 3, 4, 5, 6, 7, 8, 9, 10, 11};

// Samples wait here while a decision is being made.
const int QUEUE_LENGTH = MYOFLOW_RATE_HZ / 8 < 250 ? MYOFLOW_RATE_HZ / 8 + 2 : 250;
volatile int queue[QUEUE_LENGTH][MYOFLOW_CHANNELS];
volatile unsigned char nextIn, nextOut;
volatile bool hasOverflowed;

myoflow_decoder decoder;
Servo servos[MYOFLOW_SERVOS];
int shown = -1;

void takeSample() {
  unsigned char following = (nextIn + 1) % QUEUE_LENGTH;
  if (following == nextOut) {
    hasOverflowed = true;
    return;
  }
  for (int channel = 0; channel < MYOFLOW_CHANNELS; channel++) queue[nextIn][channel] = analogRead(FIRST_EMG_PIN + channel);
  nextIn = following;
}

#if defined(__AVR__) && defined(TCCR2A)
// The servos have the 16-bit timers. Their interrupts must not wait for ours, or they would twitch.
ISR(TIMER2_COMPA_vect, ISR_NOBLOCK) { takeSample(); }

void startSampling() {
  const bool isSlow = F_CPU / 256 / MYOFLOW_RATE_HZ > 256;
  ADCSRA = (ADCSRA & ~7) | 5;  // a conversion in 26 us, not 104
  TCCR2A = _BV(WGM21);
  TCCR2B = _BV(CS22) | _BV(CS21) | (isSlow ? _BV(CS20) : 0);
  OCR2A = F_CPU / (isSlow ? 1024 : 256) / MYOFLOW_RATE_HZ - 0.5;
  TIMSK2 = _BV(OCIE2A);
}
void keepSampling() {}

#elif defined(TEENSYDUINO)
IntervalTimer timer;
void startSampling() { timer.begin(takeSample, (float)(1e6 / MYOFLOW_RATE_HZ)); }
void keepSampling() {}

#else
// This board's timer is not known here, so samples are taken between decisions. That is right only while a decision
// takes less than one sample's time. Otherwise, call takeSample from a timer of the board.
const unsigned long PERIOD_US = 1e6 / MYOFLOW_RATE_HZ + 0.5;
unsigned long lastUs;
void startSampling() { lastUs = micros(); }
void keepSampling() {
  unsigned long waitedUs = micros() - lastUs;
  if (waitedUs < PERIOD_US) return;
  hasOverflowed = waitedUs >= 2 * PERIOD_US;
  lastUs += hasOverflowed ? waitedUs : PERIOD_US;
  takeSample();
}
#endif

void show(int gesture) {
  if (gesture == shown) return;
  shown = gesture;
  for (int servo = 0; servo < MYOFLOW_SERVOS; servo++) servos[servo].write(myoflow_angle(gesture, servo));
  Serial.println(myoflow_name(gesture));
}

void setup() {
  Serial.begin(115200);
  pinMode(LED_BUILTIN, OUTPUT);  // lit while the signal is bad
  for (int servo = 0; servo < MYOFLOW_SERVOS; servo++) servos[servo].attach(SERVO_PINS[servo]);
  myoflow_reset(&decoder);
  show(MYOFLOW_REST);
  startSampling();
}

void loop() {
  keepSampling();
  if (hasOverflowed) {
    Serial.println("This board falls behind. Write the firmware with --no-guard or a longer --step-ms.");
    show(MYOFLOW_REST);
    myoflow_reset(&decoder);
    nextOut = nextIn;
    hasOverflowed = false;
  }
  if (nextOut == nextIn) return;
  float sample[MYOFLOW_CHANNELS];
  for (int channel = 0; channel < MYOFLOW_CHANNELS; channel++) sample[channel] = queue[nextOut][channel];
  nextOut = (nextOut + 1) % QUEUE_LENGTH;
  myoflow_decision decision;
  if (!myoflow_push(&decoder, sample, &decision)) return;
  digitalWrite(LED_BUILTIN, decision.fault != MYOFLOW_OK);
  show(decision.gesture);
}
