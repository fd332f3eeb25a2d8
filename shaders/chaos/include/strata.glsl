// Makes the entries of the point table: points of the invariant measure, spread more evenly than by chance.
//
// A number in [0, 1), held in 32 bits, is an address: it falls in the range of one word, its place in that
// range picks the next word, and so on. Evenly spread numbers therefore give evenly spread points. After
// LEADING_WORDS words the number has little left to say, and a walker stands for the rest of the address.
//
// The number of entry j is made in three steps.
// 1. Take the van der Corput number of j, which is j with its bits reversed. Any aligned run of 2^k entries
//    then has one number in each interval of length 2^-k.
// 2. Flip `batch_bits`, so that 2^l batches of such a run have one in each interval of length 2^-(k+l).
// 3. Apply Owen scrambling, which keeps all that and makes each number uniform, so the estimate is unbiased.

#include "walker.glsl"

uniform uint batch_bits;
uniform uvec2 scramble_key;  // the same for all batches

const int LEADING_WORDS = 3;

// With a condensation set the table has three sections, and otherwise only the first.
const uint ATTRACTOR_SECTION = 0u;
const uint SET_SECTION = 1u;
const uint STANDARD_CELL_SECTION = 2u;

// The number of an entry. Each bit is flipped by a hash of the bits below it (the construction of Laine and
// Karras), and the reversal, done last, makes those the leading digits.
uint scrambled_number(uint entry) {
    uint x = (entry ^ batch_bits) + scramble_key.x;
    x ^= x * 0x6c50b47cu;
    x *= scramble_key.y | 1u;
    x ^= x * 0xb82f1e52u;
    x ^= x * 0xc7afe638u;
    x ^= x * 0x8d22f6e6u;
    return reversed_bits(x);
}

// The point whose address begins as the number says, and goes on as the walker's does.
Point attractor_point(uint number, Walker walker, inout Random random) {
    // Read the words from the number, the outermost first.
    Word address[LEADING_WORDS];
    uint remainders[LEADING_WORDS];
    for (int place = 0; place < LEADING_WORDS; place++) {
        Word word = word_at(number);
        number = remainder(number - word.first, word.stretch, random);
        address[place] = word;
        remainders[place] = number;
    }
    // Apply them to the walker, the innermost first.
    Point point = walker.point;
    for (int place = LEADING_WORDS - 1; place >= 0; place--) {
#ifdef CONDENSED
        if (address[place].kind == RESTART) point = condensation_point(remainders[place], random);
#endif
        point = apply_matrix(address[place], point);
        if (is_far(point)) point = Point(0.0);
    }
    return point;
}

// The point that belongs at an entry of a section of the table.
Point table_point(uint section, uint entry, Walker walker, inout Random random) {
    uint number = scrambled_number(entry);
#ifdef CONDENSED
    if (section == SET_SECTION) return condensation_point(number, random);
    if (section == STANDARD_CELL_SECTION) return standard_cell_point(number, random);
#endif
    return attractor_point(number, walker, random);
}
