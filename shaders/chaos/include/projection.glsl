// Takes a point of the attractor to the pixel that it falls in.
//
// A *projection* is the matrix from the attractor's frame to pixels, through one piece. A *bin* names a pixel
// in one number: its row plus 1 in the high 16 bits, and its column plus 1 in the low. Projections add that 1
// themselves, so that the conversion to integers never meets a negative.
//
// The plane and space (with IN_SPACE defined) each have a `Projection` type and three functions:
//
//   depth_of(projection, point)        is the point's distance into the picture.
//   bin_of(projection, point)          is the bin that it falls in.
//   projection_in(list, index, value)  reads a piece: its projection, and as `value` its weight or label.

#include "point.glsl"
#include "rows.glsl"

const uint NO_BIN = 0u;  // the pixel (-1, -1), which is in no image
const float PAST_ANY_IMAGE = 32000.0;  // and yet within 15 bits

// The clamp keeps the conversion defined, and sends whatever misses the image to a bin outside it.
uint bin_at(vec2 place) {
    ivec2 floored = ivec2(clamp(place, 0.0, PAST_ANY_IMAGE));
    return uint((floored.y << 16) | floored.x);
}

ivec2 pixel_of(uint bin) {
    return ivec2(bin & 0xffffu, bin >> 16) - 1;
}

#ifdef IN_SPACE
// Dotted with (x, y, z, 1), columns 0 and 1 give the place on screen times w, and column 2 gives the depth.
// Column 3 holds four separate numbers:
//   x, y  give the perspective divisor, as w = x depth + y;
//   z     is the least depth that shows, which matters only with CUT defined;
//   w     is the piece's weight or label.
#define Projection mat4

float depth_of(Projection projection, Point point) {
    return dot(projection[2].xyz, point.xyz) + projection[2].w;
}

uint bin_of(Projection projection, Point point) {
    float depth = depth_of(projection, point);
    vec2 place = vec4(point.xyz, 1.0) * mat2x4(projection);
    float w = projection[3].x * depth + projection[3].y;
#ifdef CUT
    return depth >= projection[3].z ? bin_at(place * (1.0 / max(w, 1e-20))) : NO_BIN;
#else
    return bin_at(place * (1.0 / w));
#endif
}

// A piece takes four texels, one for each column.
Projection projection_in(sampler2D list, uint index, out float value) {
    mat4 projection;
    for (int column = 0; column < 4; column++) {
        projection[column] = texelFetch(list, texel_of(4u * index + uint(column)), 0);
    }
    value = projection[3].w;
    return projection;
}
#else
#define Projection mat3x2

float depth_of(Projection projection, Point point) {
    return 0.0;
}

uint bin_of(Projection projection, Point point) {
    return bin_at(projection[0] * point.x + projection[1] * point.y + projection[2]);
}

// A piece takes two texels: the linear part; then the offset, a gap and the value.
Projection projection_in(sampler2D list, uint index, out float value) {
    vec4 rest = texelFetch(list, texel_of(2u * index + 1u), 0);
    vec4 linear = texelFetch(list, texel_of(2u * index), 0);
    value = rest.w;
    return mat3x2(linear, rest.xy);
}
#endif
