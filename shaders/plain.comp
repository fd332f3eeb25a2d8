#version 430
// The chaos game as textbooks give it: pick a map, move, plot.

#include "include/walker.glsl"
#include "include/counts.glsl"

layout(local_size_x = GROUP_SIZE) in;

uniform uvec2 key;
uniform uint point_count;
uniform mat3x2 pixel_from_unit;

void main() {
    uint thread = gl_GlobalInvocationID.x;
    uint thread_count = gl_NumWorkGroups.x * gl_WorkGroupSize.x;
    Random random = seeded_random(key, thread);
    vec2 point = walkers[thread];
    for (uint index = thread; index < point_count; index += thread_count) {
        point = wander(point, 1u, random);
        count_hits(cell_at(pixel_from_unit * vec3(point, 1.0)), 1u);
    }
    walkers[thread] = point;
}
