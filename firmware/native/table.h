/* These run seldom, so they and what only they call are made small rather than fast. */
static void table_start(State *s) __attribute__((cold));
static void table_finish(State *s) __attribute__((cold));
static int32_t table_pack(State *s, int32_t stream) __attribute__((cold));
