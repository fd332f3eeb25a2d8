// Looks colours up in the palette.

uniform sampler2D ramp;  // one row of sRGB colours, evenly spaced

// The sRGB colour at a position from 0 to 1. It blends the two nearest itself, so no driver's filter matters.
vec3 palette(float position) {
    int last = textureSize(ramp, 0).x - 1;
    float place = position * float(last);
    int below = min(int(place), last - 1);
    vec3 low = texelFetch(ramp, ivec2(below, 0), 0).rgb;
    vec3 high = texelFetch(ramp, ivec2(below + 1, 0), 0).rgb;
    return mix(low, high, place - float(below));
}
