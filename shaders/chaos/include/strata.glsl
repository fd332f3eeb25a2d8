// Points of the invariant measure that are spread more evenly than chance would.
//
// A number in [0, 1) is an address: it falls in the range of one word, its place in that range picks the
// next word, and so on. Evenly spread numbers therefore give evenly spread points. After DIGITS words the
// number has little left to say, and a walker stands for the rest of the address.
//
// Entry j gets the van der Corput number of j, so any aligned run of 2^k entries has one number in each
// interval of length 2^-k. `batch_bits` moves the numbers so that 2^l batches of such a run have one in
// each interval of length 2^-(k+l). Owen scrambling keeps all that and makes each number uniform, so the
// estimate is unbiased.

#include "walker.glsl"

uniform uint batch_bits;
uniform uvec2 scramble_key;

const int DIGITS = 3;

// Each bit is flipped by a hash of the bits below it (the construction of Laine and Karras), and the
// reversal makes those the leading digits.
uint scrambled_number(uint index) {
    uint x = (index ^ batch_bits) + scramble_key.x;
    x ^= x * 0x6c50b47cu;
    x *= scramble_key.y | 1u;
    x ^= x * 0xb82f1e52u;
    x ^= x * 0xc7afe638u;
    x ^= x * 0x8d22f6e6u;
    return reversed_bits(x);
}

Point attractor_point(uint number, Walker walker, inout Random random) {
    Word address[DIGITS];
    uint rests[DIGITS];
    for (int digit = 0; digit < DIGITS; digit++) {
        Word word = word_at(number);
        number = remainder(number - word.first, word.stretch, random);
        address[digit] = word;
        rests[digit] = number;
    }
    Point point = walker.point;
    for (int digit = DIGITS - 1; digit >= 0; digit--) {
#ifdef CONDENSED
        if (address[digit].kind == RESTART) point = condensation_point(rests[digit], random);
#endif
        point = apply_matrix(address[digit], point);
        if (is_far(point)) point = Point(0.0);
    }
    return point;
}

// With a condensation set, two more sections hold points of the set and of the standard cell.
Point table_point(uint section, uint entry, Walker walker, inout Random random) {
    uint number = scrambled_number(entry);
#ifdef CONDENSED
    if (section == 1u) return condensation_point(number, random);
    if (section == 2u) return standard_cell_point(number, random);
#endif
    return attractor_point(number, walker, random);
}
