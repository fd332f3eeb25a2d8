// A depth and a label in one integer that is larger the nearer the point is, and 0 for no point at all.
// The bits of a positive float rise with it, in steps that are finest where it is least.

uniform uint farthest_bits;  // of a depth beyond all others
uniform uint dropped_bits;   // from the depth, to make room
uniform uint label_bits;

uint depth_key(float depth, uint label) {
    uint nearness = farthest_bits - min(floatBitsToUint(depth), farthest_bits);
    return ((nearness >> dropped_bits) + 1u) << label_bits | label;
}

float depth_in(uint key) {
    return key == 0u ? 0.0 : uintBitsToFloat(farthest_bits - ((key >> label_bits) - 1u << dropped_bits));
}

uint label_in(uint key) {
    return key & (1u << label_bits) - 1u;
}
