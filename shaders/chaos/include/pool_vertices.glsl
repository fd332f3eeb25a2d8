// How a vertex shader reaches the pool of walkers: each vertex is one walker.
// It travels as integers, which no driver alters. `this_walker` unpacks it, and `bits_of` packs it again.

#include "walker.glsl"

in uvec4 walker_bits;

#ifdef IN_SPACE
Walker this_walker() { return Walker(uintBitsToFloat(walker_bits)); }
uvec4 bits_of(Walker walker) { return floatBitsToUint(walker.point); }
#else
Walker this_walker() { return Walker(uintBitsToFloat(walker_bits.xy), walker_bits.z, 0u); }
uvec4 bits_of(Walker walker) { return uvec4(floatBitsToUint(walker.point), walker.age, 0u); }
#endif
