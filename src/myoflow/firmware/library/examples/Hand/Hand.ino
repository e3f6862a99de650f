// Samples the EMG on a timer, and moves a hand of ten servos. Set the pins to your wiring.
// The model expects what it was trained on: the same board, the same pins in the same order, and analogRead's counts.
#include <myoflow.h>
#include <myoflow_sampler.h>
#include <myoflow_servo.h>

// The first MYOFLOW_CHANNELS of them are read.
#if defined(CONFIG_IDF_TARGET_ESP32)
const int EMG_PINS[] = {36, 39, 34, 35, 32, 33};  // VP, VN and the rest of ADC1, which also works beside Wi-Fi
#elif defined(ARDUINO_ARCH_RP2040)
const int EMG_PINS[] = {26, 27, 28};
#elif defined(__AVR_ATmega2560__) || defined(TEENSYDUINO)
const int EMG_PINS[] = {A0, A1, A2, A3, A4, A5, A6, A7, A8, A9};
#else  // such as an Uno R4
const int EMG_PINS[] = {A0, A1, A2, A3, A4, A5};
#endif

#if defined(CONFIG_IDF_TARGET_ESP32)
// Clear of the flash (6 to 11), and of the pins that choose how it boots.
const int SERVO_PINS[MYOFLOW_SERVOS] = {4, 13, 18, 19, 21, 22, 23, 25, 26, 27};
const int LED_PIN = 2;
#elif defined(ARDUINO_ARCH_ESP32)
#error "This ESP32 has other pins. Set SERVO_PINS and LED_PIN here, with -1 for a servo that it has no PWM for."
#else
const int SERVO_PINS[MYOFLOW_SERVOS] = {2, 3, 4, 5, 6, 7, 8, 9, 10, 11};  // -1 for one that the hand lacks
const int LED_PIN = LED_BUILTIN;
#endif

// Samples wait for up to an eighth of a second while a decision is being made.
const int QUEUE_LENGTH = MYOFLOW_RATE_HZ / 8 < 250 ? MYOFLOW_RATE_HZ / 8 + 2 : 250;
MyoflowSampler<MYOFLOW_CHANNELS, QUEUE_LENGTH> sampler;
MyoflowServo servos[MYOFLOW_SERVOS];
myoflow_decoder decoder;
int shown = -1;

// It is said again and again, as the serial monitor may be opened late.
void stopWith(const char *trouble, int number) {
  for (bool isLit = true;; isLit = !isLit) {
    digitalWrite(LED_PIN, isLit);
    Serial.print(trouble);
    Serial.println(number);
    delay(500);
  }
}

#if MYOFLOW_EFFORT
const float FULL_SPEED = 240;  // degrees a second
float angles[MYOFLOW_SERVOS];

// It moves as fast as the gesture is hard, and so at rest it stays as it is.
void moveTowards(int gesture) {
  const float reach = shown < 0 ? 180 : FULL_SPEED * myoflow_effort(&decoder) * MYOFLOW_STEP / MYOFLOW_RATE_HZ;
  for (int servo = 0; servo < MYOFLOW_SERVOS; servo++) {
    const float way = myoflow_angle(gesture, servo) - angles[servo];
    angles[servo] += way > reach ? reach : way < -reach ? -reach : way;
    if (SERVO_PINS[servo] >= 0) servos[servo].write(int(angles[servo] + 0.5f));
  }
}
#else
void moveTowards(int gesture) {
  for (int servo = 0; gesture != shown && servo < MYOFLOW_SERVOS; servo++) {
    if (SERVO_PINS[servo] >= 0) servos[servo].write(myoflow_angle(gesture, servo));
  }
}
#endif

void show(int gesture) {
  moveTowards(gesture);
  if (gesture != shown) Serial.println(myoflow_name(gesture));
  shown = gesture;
}

void setup() {
  Serial.begin(115200);
  pinMode(LED_PIN, OUTPUT);  // lit while the signal is bad
  for (int servo = 0; servo < MYOFLOW_SERVOS; servo++) {
    const int pin = SERVO_PINS[servo];
    if (pin >= 0 && !servos[servo].attach(pin)) stopWith("Change SERVO_PINS: no servo attaches to pin ", pin);
  }
  myoflow_reset(&decoder);
  show(MYOFLOW_REST);
  if (!sampler.begin(EMG_PINS, MYOFLOW_RATE_HZ)) stopWith("No timer is free for this rate: ", MYOFLOW_RATE_HZ);
}

void loop() {
  if (sampler.hasFallenBehind()) {
    show(MYOFLOW_REST);
    Serial.println("This board falls behind. Write the firmware with --no-guard, --no-reject or a longer --step-ms.");
    myoflow_reset(&decoder);
    sampler.catchUp();  // last, since printing takes long on some boards
  }
  float sample[MYOFLOW_CHANNELS];
  myoflow_decision decision;
  if (!sampler.take(sample) || !myoflow_push(&decoder, sample, &decision)) return;
  digitalWrite(LED_PIN, decision.fault != MYOFLOW_OK);
  show(decision.gesture);
}
