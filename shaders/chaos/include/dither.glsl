// Numbers for rounding a hit's weight to a whole count, up or down at random, without bias.

const uint GOLDEN_STEP = 0x9e3779b9u;  // 2^32 divided by the golden ratio
const float TWO_TO_24 = 16777216.0;

// The number in [0, 1) of a thread or a point. Steps of the golden ratio spread those of neighbouring indices
// evenly. Only the top 24 bits are kept, which a float holds exactly, so it never rounds up to 1.
float dither_at(uint key, uint index) {
    return float((key + index * GOLDEN_STEP) >> 8) / TWO_TO_24;
}
