#version 430
// Moves walkers on, and fills a stretch of the stratified table from them.

#include "include/pool_buffer.glsl"
#include "include/strata.glsl"

layout(binding = 1) uniform restrict writeonly image2D table;

uniform uvec2 key;
uniform uint steps;
uniform uint first_entry;
uniform uint section_size;

void store(uint entry, Point point) {
#ifdef IN_SPACE
    imageStore(table, place_of(entry), point);
#else
    imageStore(table, place_of(entry), point.xyxy);
#endif
}

void main() {
    uint thread = gl_GlobalInvocationID.x;
    Random random = seeded_random(key, thread);
    Walker walker = walkers[thread];
    wander(walker, steps, random);
    walkers[thread] = walker;

    uint entry = first_entry + thread;
    store(entry, table_point(0u, entry, walker, random));
#ifdef CONDENSED
    store(section_size + entry, table_point(1u, entry, walker, random));
    store(2u * section_size + entry, table_point(2u, entry, walker, random));
#endif
}
