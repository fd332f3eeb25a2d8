#version 330 core
// Plots each walker where it stands.

#include "include/pool_vertices.glsl"
#include "include/hit.glsl"
#include "include/plain.glsl"

uniform uvec2 key;

void main() {
    Random random = seeded_random(key, uint(gl_VertexID));
    place_hit(plain_cell(this_walker(), random), 0.5);
    hit = 1.0;
}
