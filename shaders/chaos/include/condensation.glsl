// Gives uniform points of the condensation set. This file is part of walker.glsl.
//
// The set is cut into *cells*, which are all triangles or all segments. Each is the image of the *standard
// cell*: the segment from (-1/2, 0) to (1/2, 0), or the triangle (-1/2, -1/2), (1/2, -1/2), (-1/2, 1/2).
//
// The leading digits of a 32-bit number pick a cell, and the rest pick a point of the standard cell. So
// evenly spread numbers give evenly spread points.

// Laid out like `words`. Each maps the standard cell onto one cell, with a range in proportion to its size.
uniform usampler2D cells;
uniform uint cell_count;
uniform bool cells_are_triangles;

// Packs the 16 even bits of x together.
uint even_bits(uint x) {
    x &= 0x55555555u;
    x = (x | (x >> 1)) & 0x33333333u;
    x = (x | (x >> 2)) & 0x0f0f0f0fu;
    x = (x | (x >> 4)) & 0x00ff00ffu;
    return (x | (x >> 8)) & 0xffffu;
}

// The point of the standard cell that a number stands for. A coordinate has 23 bits, which a float holds.
vec2 standard_cell_point(uint number, inout Random random) {
    if (!cells_are_triangles) {
        float along = (float(number >> 9) + 0.5) / TWO_TO_23;
        return vec2(along - 0.5, 0.0);
    }
    // Alternate bits of the number lead the two coordinates of a square, and 7 random bits end each.
    uint noise = next_uint(random);
    uvec2 leading = uvec2(even_bits(number >> 1), even_bits(number));
    uvec2 trailing = uvec2(noise, noise >> 7) & 127u;
    vec2 square = (vec2((leading << 7) | trailing) + 0.5) / TWO_TO_23;
    // Squeeze the square into the triangle. The root keeps the density even.
    return sqrt(square.x) * vec2(1.0 - square.y, square.y) - 0.5;
}

// The point of the condensation set that a number stands for.
vec2 condensation_point(uint number, inout Random random) {
    Word cell = word_in(cells, find_range(cells, number, 0u, cell_count));
    uint rest = remainder(number - cell.first, cell.stretch, random);
    return apply_matrix(cell, standard_cell_point(rest, random));
}
