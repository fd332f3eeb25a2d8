// Uniform points of the condensation set, which is cut into triangles or into segments.
// Evenly spread numbers give evenly spread points.

// Each takes the standard cell onto one part of the set, and has a range in proportion to its size.
uniform usampler2D cells;
uniform uint cell_count;
uniform bool cells_are_triangles;

// The even bits of x, packed together.
uint even_bits(uint x) {
    x &= 0x55555555u;
    x = (x | x >> 1) & 0x33333333u;
    x = (x | x >> 2) & 0x0f0f0f0fu;
    x = (x | x >> 4) & 0x00ff00ffu;
    return (x | x >> 8) & 0xffffu;
}

vec2 standard_cell_point(uint number, inout Random random) {
    if (!cells_are_triangles) return vec2((float(number >> 9) + 0.5) / 8388608.0 - 0.5, 0.0);
    // Alternate bits are the two coordinates of a square, which is then squeezed into the triangle.
    uint fine = next_uint(random);
    uvec2 bits = uvec2(even_bits(number >> 1), even_bits(number)) << 7 | uvec2(fine, fine >> 7) & 127u;
    vec2 square = (vec2(bits) + 0.5) / 8388608.0;
    return sqrt(square.x) * vec2(1.0 - square.y, square.y) - 0.5;
}

vec2 condensation_point(uint number, inout Random random) {
    Word cell = word_in(cells, search(cells, number, 0u, cell_count));
    return apply_matrix(cell, standard_cell_point(remainder(number - cell.first, cell.stretch, random), random));
}
