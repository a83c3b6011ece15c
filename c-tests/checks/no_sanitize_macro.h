#define no_sanitize(name) __attribute__((no_sanitize(name)))
