// Generates random numbers with integers alone, so that they are the same on every driver.
// Each thread steps a counter, and hashes it.

// Chris Wellons's "lowbias32" mixer. Every input bit changes every output bit.
uint mix_bits(uint x) {
    x = (x ^ (x >> 16)) * 0x7feb352du;
    x = (x ^ (x >> 15)) * 0x846ca68bu;
    return x ^ (x >> 16);
}

// A counter and its odd stride. With a stride for each thread, threads do not share stretches of one
// sequence however many numbers they draw.
struct Random {
    uint counter;
    uint stride;
};

// The generator of one thread. The key is new for each round of steps.
Random seeded_random(uvec2 key, uint thread) {
    uint start = mix_bits(mix_bits(thread + key.x) ^ key.y);
    uint stride = mix_bits(start + key.x + thread) | 1u;
    return Random(start, stride);
}

// Draws 32 random bits.
uint next_uint(inout Random random) {
    random.counter += random.stride;
    return mix_bits(random.counter);
}
