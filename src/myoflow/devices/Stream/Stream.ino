// Streams analog pins at a fixed rate, one sample to a line, for `myoflow record` and `myoflow live`:
//   --source serial:PORT --rate 200
const int FIRST_PIN = A0;  // the others follow it
const int CHANNELS = 4;
const unsigned long RATE_HZ = 200;
const unsigned long BAUD = 115200;  // for another, use serial:PORT@BAUD

// A value takes at most five characters, and a character ten bits.
static_assert((5 * CHANNELS + 1) * 10 * RATE_HZ <= BAUD, "The lines do not fit: raise BAUD, or lower RATE_HZ.");
static_assert(1000000 % RATE_HZ == 0, "Choose a rate whose period is whole microseconds.");

const unsigned long PERIOD_US = 1000000 / RATE_HZ;
unsigned long lastUs;

void setup() {
  Serial.begin(BAUD);
  lastUs = micros();
}

void loop() {
  unsigned long waitedUs = micros() - lastUs;
  if (waitedUs < PERIOD_US) return;
  lastUs += waitedUs / PERIOD_US * PERIOD_US;  // after a hold-up, it does not rush to catch up
  int values[CHANNELS];
  for (int channel = 0; channel < CHANNELS; channel++) values[channel] = analogRead(FIRST_PIN + channel);
  for (int channel = 0; channel < CHANNELS; channel++) {
    Serial.print(values[channel]);
    Serial.print(channel + 1 < CHANNELS ? ',' : '\n');
  }
}
