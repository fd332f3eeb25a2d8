// The operations that formulas may use, on reals and on complex numbers, and the system's own formulas.
//
// gpu/formula_source.py writes each formula as a list of calls, named real_NAME or complex_NAME after the
// operations of expressions/routine.py. A complex number is a vec2 of its real and imaginary parts.
//
// GLSL leaves sqrt(-1) and the like undefined, so each operation checks its input, sets `lost`, and goes on
// with a harmless value. The caller clears `lost` before a formula, and reads it afterwards.

bool lost = false;

const float PI = 3.14159265;

// These stay a little inside the range of a float, which ends near 3e38, or e^88.
const float HUGE = 1e37;
const float TINY = 1e-37;
const float MAX_EXPONENT = 85.0;
const float MIN_EXPONENT = -100.0;  // a power of e that is as good as 0
const float FLAT_TANH = 20.0;       // from here on, tanh is 1 to a float's precision

// Gives the value if all is fine. If not, it sets `lost` and gives 1.
float checked(bool fine, float value) {
    lost = lost || !fine;
    return fine ? value : 1.0;
}

// The same angle, from -PI to PI. Drivers promise nothing for the sine of a large one.
float reduced(float angle) { return angle - 2.0 * PI * floor(angle / (2.0 * PI) + 0.5); }

float real_add(float a, float b) { return a + b; }
float real_subtract(float a, float b) { return a - b; }
float real_multiply(float a, float b) { return checked(abs(a * b) < HUGE, a * b); }
float real_divide(float a, float b) { return a / checked(abs(b) > TINY * max(abs(a), 1.0), b); }
float real_negate(float a) { return -a; }
float real_abs(float a) { return abs(a); }
float real_acos(float a) { return acos(checked(abs(a) <= 1.0, a)); }
float real_arg(float a) { return a < 0.0 ? PI : 0.0; }
float real_asin(float a) { return asin(checked(abs(a) <= 1.0, a)); }
float real_atan(float a) { return atan(a); }
float real_atan2(float y, float x) { return x == 0.0 ? sign(y) * PI / 2.0 : atan(y, x); }
float real_ceil(float a) { return ceil(a); }
float real_conj(float a) { return a; }
float real_cos(float a) { return cos(reduced(a)); }
float real_cosh(float a) { return cosh(checked(abs(a) < MAX_EXPONENT, a)); }
float real_degrees(float a) { return degrees(a); }
float real_exp(float a) { return exp(max(checked(a < MAX_EXPONENT, a), MIN_EXPONENT)); }
float real_floor(float a) { return floor(a); }
float real_im(float a) { return 0.0; }
float real_log(float a) { return log(checked(a > 0.0, a)); }
float real_max(float a, float b) { return max(a, b); }
float real_min(float a, float b) { return min(a, b); }
float real_radians(float a) { return radians(a); }
float real_re(float a) { return a; }
float real_sign(float a) { return sign(a); }
float real_sin(float a) { return sin(reduced(a)); }
float real_sinh(float a) { return sinh(checked(abs(a) < MAX_EXPONENT, a)); }
float real_sqrt(float a) { return sqrt(checked(a >= 0.0, a)); }
float real_tan(float a) { return real_divide(real_sin(a), real_cos(a)); }
float real_tanh(float a) { return tanh(clamp(a, -FLAT_TANH, FLAT_TANH)); }

float real_power(float base, float exponent) {
    if (base == 0.0) return checked(exponent >= 0.0, exponent == 0.0 ? 1.0 : 0.0);
    float size = real_exp(exponent * log(abs(base)));
    if (base > 0.0) return size;
    // A negative base has only whole powers, and the odd ones are negative.
    bool is_even = mod(exponent, 2.0) == 0.0;
    return checked(exponent == floor(exponent), is_even ? size : -size);
}

vec2 complex_add(vec2 a, vec2 b) { return a + b; }
vec2 complex_subtract(vec2 a, vec2 b) { return a - b; }
vec2 complex_negate(vec2 a) { return -a; }
vec2 complex_abs(vec2 a) { return vec2(length(a), 0.0); }
vec2 complex_arg(vec2 a) { return vec2(real_atan2(a.y, a.x), 0.0); }
vec2 complex_conj(vec2 a) { return vec2(a.x, -a.y); }
vec2 complex_im(vec2 a) { return vec2(a.y, 0.0); }
vec2 complex_re(vec2 a) { return vec2(a.x, 0.0); }
vec2 complex_exp(vec2 a) { return real_exp(a.x) * vec2(real_cos(a.y), real_sin(a.y)); }
vec2 complex_log(vec2 a) { return vec2(real_log(length(a)), real_atan2(a.y, a.x)); }
vec2 complex_cosh(vec2 a) { return vec2(real_cosh(a.x) * real_cos(a.y), real_sinh(a.x) * real_sin(a.y)); }
vec2 complex_sinh(vec2 a) { return vec2(real_sinh(a.x) * real_cos(a.y), real_cosh(a.x) * real_sin(a.y)); }
vec2 complex_cos(vec2 a) { return complex_cosh(vec2(-a.y, a.x)); }
vec2 complex_sin(vec2 a) { return complex_sinh(a.yx).yx; }

vec2 complex_multiply(vec2 a, vec2 b) {
    float bound = (abs(a.x) + abs(a.y)) * (abs(b.x) + abs(b.y));
    lost = lost || !(bound < HUGE);
    return vec2(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

vec2 complex_divide(vec2 a, vec2 b) {
    return complex_multiply(a, complex_conj(b)) / checked(dot(b, b) > TINY, dot(b, b));
}

vec2 complex_tan(vec2 a) {
    a.y = clamp(a.y, -FLAT_TANH, FLAT_TANH);
    return complex_divide(complex_sin(a), complex_cos(a));
}

// Swapping the parts of z gives i conj(z), which turns tan into tanh, as it does sinh into sin above.
vec2 complex_tanh(vec2 a) { return complex_tan(a.yx).yx; }

vec2 complex_power(vec2 base, vec2 exponent) {
    if (base == vec2(0.0)) return vec2(checked(exponent.x > 0.0, 0.0), 0.0);
    return complex_exp(complex_multiply(exponent, complex_log(base)));
}

// The principal root. Its larger part is worked out first, so that nothing cancels.
vec2 complex_sqrt(vec2 a) {
    float large = sqrt((length(a) + abs(a.x)) / 2.0);
    float small = abs(a.y) / max(2.0 * large, 1e-30);
    vec2 root = a.x >= 0.0 ? vec2(large, small) : vec2(small, large);
    return vec2(root.x, a.y < 0.0 ? -root.y : root.y);
}

// The formulas' constants, and `vec2 formula(int index, vec2 point)`, as gpu/formula_source.py writes them.
#pragma generated
