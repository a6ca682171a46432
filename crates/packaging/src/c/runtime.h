/* What the runtime's C host offers to stubs. Its `lib.rs` has the other side. */

typedef const void *const *sinter_arguments;

struct sinter_function_stubs {
    uint32_t type;
    /* Calls a function of the caller's. */
    int (*call_out)(const void *function, sinter_arguments arguments, void *result);
    /* The `call` of each function of the program's that the caller is given. */
    void (*call_in)(void);
};

struct sinter_library {
    void (*start)(void);
    const struct sinter_function_stubs *functions;
    size_t function_count;
};

void sinter_start(void);
int sinter_c_call(const struct sinter_library *, uint32_t index, sinter_arguments arguments, void *result);
int sinter_c_call_json(const struct sinter_library *, const char *name, const char *arguments, const char **result);
int sinter_c_apply(uint32_t type, void *context, sinter_arguments arguments, void *result);
void sinter_c_free(uint32_t type, void *result);
void sinter_c_free_text(const char **result);
const char *sinter_c_error(void);
void sinter_c_interrupt(void);
