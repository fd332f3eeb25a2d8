// STORE(array, place, value) does `array[place] = value`, for an array of STACK elements.
//
// softpipe stores for four pixels at once, all at the first one's index. With CONSTANT_INDICES defined, every
// index is therefore spelt out. STACK is a power of two from 16 to 128.

#ifdef CONSTANT_INDICES
#define STORE_1(a, i, v, n) if (i == n) a[(n) % STACK] = v;
#define STORE_2(a, i, v, n) STORE_1(a, i, v, n) STORE_1(a, i, v, n + 1)
#define STORE_4(a, i, v, n) STORE_2(a, i, v, n) STORE_2(a, i, v, n + 2)
#define STORE_8(a, i, v, n) STORE_4(a, i, v, n) STORE_4(a, i, v, n + 4)
#define STORE_16(a, i, v, n) if (n < STACK) { STORE_8(a, i, v, n) STORE_8(a, i, v, n + 8) }
#define STORE_32(a, i, v, n) STORE_16(a, i, v, n) STORE_16(a, i, v, n + 16)
#define STORE_64(a, i, v, n) STORE_32(a, i, v, n) STORE_32(a, i, v, n + 32)
#define STORE(array, place, value) STORE_64(array, place, value, 0) STORE_64(array, place, value, 64)
#else
#define STORE(array, place, value) array[place] = value
#endif
