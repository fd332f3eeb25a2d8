#version 430
// Fills a stretch of the point table. Each thread moves its walker on, and makes one entry of each section.

#include "include/pool_buffer.glsl"
#include "include/strata.glsl"

layout(binding = 1) uniform restrict writeonly image2D table;

uniform uvec2 key;          // seeds the random numbers
uniform uint steps;         // that a walker takes first
uniform uint first_entry;   // of thread 0
uniform uint section_size;  // in entries

// Makes an entry of a section, and writes it to the table.
void fill(uint section, uint entry, Walker walker, inout Random random) {
    Point point = table_point(section, entry, walker, random);
    ivec2 texel = texel_of(section * section_size + entry);
#ifdef IN_SPACE
    imageStore(table, texel, point);
#else
    imageStore(table, texel, point.xyxy);
#endif
}

void main() {
    uint thread = thread_number();
    Random random = seeded_random(key, thread);
    Walker walker = walkers[thread];
    wander(walker, steps, random);
    walkers[thread] = walker;

    uint entry = first_entry + thread;
    fill(ATTRACTOR_SECTION, entry, walker, random);
#ifdef CONDENSED
    fill(SET_SECTION, entry, walker, random);
    fill(STANDARD_CELL_SECTION, entry, walker, random);
#endif
    leave_receipt();
}
