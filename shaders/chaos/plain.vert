#version 330 core
// Plots each walker where it stands. With wander.vert, which moves them, this is the twin of plain.comp.

#include "include/pool_vertices.glsl"
#include "include/hit.glsl"
#include "include/plain.glsl"

uniform uvec2 key;  // seeds the random numbers

void main() {
    Random random = seeded_random(key, uint(gl_VertexID));
    place_hit(plain_bin(this_walker(), random), 0.5);
    hit = 1.0;
}
