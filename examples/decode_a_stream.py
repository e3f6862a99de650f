"""Train on one day, and follow a recording of the next as a device would send it."""

import myoflow

bundle = myoflow.train(myoflow.load_dataset("handsigns", "rr", "s1"), method="ls4_lda")
bundle.save("rr.myoflow")

later = myoflow.load_dataset("handsigns", "rr", "s2")[0]
print("Cued:", ", ".join(f"{segment.gesture} at {segment.start / later.rate_hz:.0f} s" for segment in later.segments))

decoder, present = myoflow.Decoder("rr.myoflow"), None
for first in range(0, len(later.signal), 25):
    for decision in decoder.push(later.signal[first : first + 25]):
        if decision.gesture != present:
            present = decision.gesture
            print(f"{decision.time_s:6.1f} s: {present} (signal: {decoder.status})")
