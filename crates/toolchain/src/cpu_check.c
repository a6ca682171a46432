/* Names the features that a program was built to use and that its processor lacks.
 * An executable then ends. A library must not, so its host asks and refuses to start.
 * FEATURES is a list of NEED(name, word, bit). This file is compiled to use none of them. */

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#if defined(__x86_64__)
#include <cpuid.h>
#elif defined(__aarch64__)
#include <sys/auxv.h>
#endif

struct words {
    unsigned long basic, basic_avx, structured, structured_avx, structured_avx512, extended;
    unsigned long capabilities, more_capabilities;
    unsigned long extensions;
};

static struct words ask_processor(void) {
    struct words words = {0};
#if defined(__x86_64__)
    enum { AVX_STATE = 0x06, AVX512_STATE = 0xe6 };
    unsigned a, b, c, d, saved = 0;
    __cpuid(1, a, b, c, d);
    words.basic = c;
    __cpuid(0x80000001, a, b, c, d);
    words.extended = c;
    if (__get_cpuid_count(7, 0, &a, &b, &c, &d)) words.structured = b;
    /* The wide registers are usable only if the system saves them. */
    if (words.basic & bit_OSXSAVE) __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if ((saved & AVX_STATE) == AVX_STATE) {
        words.basic_avx = words.basic;
        words.structured_avx = words.structured;
    }
    if ((saved & AVX512_STATE) == AVX512_STATE) words.structured_avx512 = words.structured;
#elif defined(__aarch64__)
    words.capabilities = getauxval(AT_HWCAP);
    words.more_capabilities = getauxval(AT_HWCAP2);
#else
    /* Headers before Linux 6.4 have no names for these. */
    enum { RISCV_HWPROBE = 258, KEY_IMA_EXT_0 = 4 };
    struct {
        long key;
        unsigned long value;
    } pair = {KEY_IMA_EXT_0, 0};
    if (syscall(RISCV_HWPROBE, &pair, 1L, 0L, 0L, 0L) == 0) words.extensions = pair.value;
#endif
    return words;
}

#define OPENING "this CPU lacks features that the program needs: "
#define CLOSING "\n  build it on this machine, or with `sinter make --target " PORTABLE_TARGET "`"

/* NULL, or the whole message. */
__attribute__((visibility("hidden"))) const char *sinter_lacking_features(void) {
#define NEED(name, word, bit) ", " name
    static char message[sizeof(OPENING FEATURES CLOSING)];
#undef NEED
    struct words words = ask_processor();
    int lacking = 0;
#define NEED(name, word, bit) \
    if (!(words.word >> bit & 1)) strcat(lacking++ ? strcat(message, ", ") : strcpy(message, OPENING), name);
    FEATURES
    return lacking ? strcat(message, CLOSING) : NULL;
}

#if IS_LIBRARY
/* By this a later build knows that it may replace the file. `link.rs` looks for it. */
__asm__(".ident \"A library built by sinter make\"");
#else
static void check(void) {
    const char *message = sinter_lacking_features();
    if (message) {
        dprintf(STDERR_FILENO, "error: %s\n", message);
        _exit(1);
    }
}

/* This runs before any constructor, and a constructor may already use the features. */
__attribute__((section(".preinit_array"), used)) static void (*const run_first)(void) = check;
#endif

/* A program without regular expressions has no engine, and never calls this. But the linker for RISC-V cannot always
   drop the runtime's code that names it. */
__attribute__((weak)) void sinter_regex_answer(const void *request) {
  (void)request;
  __builtin_trap();
}
