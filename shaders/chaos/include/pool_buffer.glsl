// How a compute shader reaches the pool of walkers: each thread has one walker of a storage buffer.

#include "walker.glsl"

layout(local_size_x = GROUP_SIZE) in;
layout(std430, binding = 2) buffer Walkers { Walker walkers[]; };
