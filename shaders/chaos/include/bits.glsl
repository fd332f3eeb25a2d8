// Two operations that GLSL has only from version 400.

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
uint reversed_bits(uint x) {
    x = (x & 0x55555555u) << 1 | x >> 1 & 0x55555555u;
    x = (x & 0x33333333u) << 2 | x >> 2 & 0x33333333u;
    x = (x & 0x0f0f0f0fu) << 4 | x >> 4 & 0x0f0f0f0fu;
    x = (x & 0x00ff00ffu) << 8 | x >> 8 & 0x00ff00ffu;
    return x << 16 | x >> 16;
}

// Long multiplication in halves of 16 bits.
uint high_product(uint a, uint b) {
    uvec2 x = uvec2(a >> 16, a & 0xffffu), y = uvec2(b >> 16, b & 0xffffu);
    uint first = x.x * y.y + (x.y * y.y >> 16);
    uint second = x.y * y.x + (first & 0xffffu);
    return x.x * y.x + (first >> 16) + (second >> 16);
}
#endif
