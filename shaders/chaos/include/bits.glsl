// Two operations on bits that GLSL has only from version 400, with stand-ins for version 330.
//
//   reversed_bits(x)    is x with its 32 bits in the opposite order.
//   high_product(a, b)  is the top 32 bits of the 64-bit product, which is floor(a b / 2^32).

#if __VERSION__ >= 400
uint reversed_bits(uint x) {
    return bitfieldReverse(x);
}

uint high_product(uint a, uint b) {
    uint high, low;
    umulExtended(a, b, high, low);
    return high;
}
#else
// Swaps neighbouring bits, then pairs, nibbles, bytes and halves.
uint reversed_bits(uint x) {
    x = ((x & 0x55555555u) << 1) | ((x >> 1) & 0x55555555u);
    x = ((x & 0x33333333u) << 2) | ((x >> 2) & 0x33333333u);
    x = ((x & 0x0f0f0f0fu) << 4) | ((x >> 4) & 0x0f0f0f0fu);
    x = ((x & 0x00ff00ffu) << 8) | ((x >> 8) & 0x00ff00ffu);
    return (x << 16) | (x >> 16);
}

// Long multiplication in halves of 16 bits.
uint high_product(uint a, uint b) {
    uint a_high = a >> 16;
    uint a_low = a & 0xffffu;
    uint b_high = b >> 16;
    uint b_low = b & 0xffffu;
    // The two middle products, each with what is carried into it.
    uint first = a_high * b_low + ((a_low * b_low) >> 16);
    uint second = a_low * b_high + (first & 0xffffu);
    return a_high * b_high + (first >> 16) + (second >> 16);
}
#endif
