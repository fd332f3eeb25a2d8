// How a compute shader reaches the pool of walkers: each thread has one walker of a storage buffer.

#include "../../include/receipt.glsl"
#include "walker.glsl"

layout(std430, binding = 2) buffer Walkers { Walker walkers[]; };
