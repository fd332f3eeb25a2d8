uniform sampler2D ramp;  // in sRGB

vec3 palette(float level) {
    int last = textureSize(ramp, 0).x - 1;
    float place = level * float(last);
    int below = min(int(place), last - 1);
    vec3 low = texelFetch(ramp, ivec2(below, 0), 0).rgb;
    return mix(low, texelFetch(ramp, ivec2(below + 1, 0), 0).rgb, place - float(below));
}
