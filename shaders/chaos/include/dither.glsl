// Numbers for rounding weights at random, without bias.

const uint GOLDEN_STEP = 0x9e3779b9u;  // 2^32 divided by the golden ratio
const float TWO_TO_24 = 16777216.0;

uniform uint dither_key;  // random, and new for each draw or dispatch

// A number in [0, 1). Steps of the golden ratio spread those of neighbouring indices evenly.
float dither_at(uint index) {
    return float((dither_key + index * GOLDEN_STEP) >> 8) / TWO_TO_24;
}
