"""Load a public dataset, and draw one of its recordings."""

import myoflow

recordings = myoflow.load_dataset("handsigns", subjects=["rr"], sessions=["s1"])
for recording in recordings:
    print(recording)

recordings[0].plot().savefig("recording.png")
print("Wrote recording.png")
