// The sRGB transfer function, in both directions, for values from 0 to 1.
// It is straight near black, and a power curve above. The numbers are those of the standard.

vec3 linear_from_srgb(vec3 srgb) {
    vec3 curved = pow((srgb + 0.055) / 1.055, vec3(2.4));
    return mix(curved, srgb / 12.92, lessThanEqual(srgb, vec3(0.04045)));
}

vec3 srgb_from_linear(vec3 light) {
    // The floor keeps `pow` defined. It lies in the straight part, where this value is not used.
    vec3 curved = 1.055 * pow(max(light, 0.003), vec3(1.0 / 2.4)) - 0.055;
    return mix(curved, light * 12.92, lessThanEqual(light, vec3(0.0031308)));
}
