// Packs a depth and a label into one integer, the *depth key*, so that one atomic maximum keeps the nearest.
//
// A key is larger the nearer the point is, and 0 for no point at all. Its low bits hold the label. Its high
// bits hold the *nearness*, plus 1: the bits of the farthest depth less those of this one. That works because
// the bits of a positive float rise with it, in steps that are finest where it is least.

uniform uint farthest_bits;  // the bits of a depth beyond all others
uniform uint dropped_bits;   // how many are dropped from the end of the nearness, to make room
uniform uint label_bits;     // how many the label takes

uint depth_key(float depth, uint label) {
    uint nearness = farthest_bits - min(floatBitsToUint(depth), farthest_bits);
    return (((nearness >> dropped_bits) + 1u) << label_bits) | label;
}

// The depth that a key holds, or 0 if it holds no point.
float depth_in(uint key) {
    uint nearness = ((key >> label_bits) - 1u) << dropped_bits;
    return key == 0u ? 0.0 : uintBitsToFloat(farthest_bits - nearness);
}

uint label_in(uint key) {
    return key & ((1u << label_bits) - 1u);
}
