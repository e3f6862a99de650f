# Builds the decoder for this computer: ./predict < samples.csv
CFLAGS ?= -O2 -Wall -Wextra

predict: extras/predict.c $(wildcard src/*.c src/*.h)
	$(CC) -std=c99 $(CFLAGS) -Isrc $(filter %.c,$^) $(LDFLAGS) -lm -o $@
