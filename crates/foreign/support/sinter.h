// What the generated shims of C are made of. `crates/runtime/bridges/shims` says what each function does.
//
// This follows the user's file, whose macros may have any name but ours. So it includes no header, and its
// parameters have no names.

typedef __SIZE_TYPE__ sinter_size;
typedef __INT64_TYPE__ sinter_count;

typedef struct {
  __UINT64_TYPE__ sinter_type;
  void *sinter_address;
} sinter_cursor;

typedef struct {
  const void *sinter_data;
  sinter_size sinter_length;
} sinter_slice;

typedef _Bool sinter_step(void *, sinter_size, sinter_cursor);

enum sinter_keepers { sinter_nobody, sinter_made_objects, sinter_all_objects, sinter_process };

_Bool sinter_get_number(sinter_cursor, unsigned, void *);
_Bool sinter_put_number(sinter_cursor, unsigned, const void *);
_Bool sinter_get_numbers(sinter_cursor, unsigned, void *);
_Bool sinter_put_numbers(sinter_cursor, unsigned, const void *, sinter_size);
void *sinter_lend_numbers(sinter_cursor, unsigned);
sinter_slice sinter_get_slice(sinter_cursor);
_Bool sinter_put_text(sinter_cursor, sinter_slice);
void sinter_put_length(sinter_cursor, sinter_size);
sinter_cursor sinter_element(sinter_cursor, sinter_size);
sinter_size sinter_get_constructor(sinter_cursor);
_Bool sinter_put_constructor(sinter_cursor, sinter_size);
sinter_cursor sinter_field(sinter_cursor, sinter_size, sinter_size);

void sinter_c_begin(void);
_Bool sinter_c_returned(void);
void sinter_c_end(enum sinter_keepers);
void sinter_c_refuse(const char *);
_Bool sinter_c_check_length(sinter_count, sinter_count, sinter_count, const char *);

void *sinter_c_room(sinter_count, sinter_size, sinter_size);
void sinter_c_own(void *, void (*)(void *));
void *sinter_c_get_text(sinter_cursor);
_Bool sinter_c_copy_text(sinter_cursor, void *, sinter_size);
_Bool sinter_c_put_text(sinter_cursor, const void *, sinter_size);

_Bool sinter_c_get_object(sinter_cursor, void **);
_Bool sinter_c_put_object(sinter_cursor, void *);
void sinter_c_close(sinter_cursor);

void *sinter_c_context(void);
void sinter_c_give_function(sinter_cursor, sinter_size);
void sinter_c_lend_functions(void);
void sinter_c_call_back(void *, sinter_size, void *, sinter_step *, sinter_step *);
