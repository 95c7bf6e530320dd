/* Interprets the Xtensa instructions of viper and of our own code, with MicroPython's own runtime behind them.
 *
 * It is stricter than the chip. An unknown instruction, or an access that is unaligned or outside
 * the heap, the stack and the runtime's table, raises an error. A register that the windowed
 * calling convention leaves undefined holds an address that faults.
 */
#include "xtensa.h"

#include "py/nativeglue.h"
#include "py/runtime.h"
#include "world.h"

#define UNDEFINED 0xDEADBEEF
#define MOST_STEPS 20000000 /* between two calls to the runtime */
#define SETJMP_STEPS 150 /* an estimate: it spills the register windows */
#define SIGNED(value, bits) ((int32_t)((value) << (32 - (bits))) >> (32 - (bits)))

/* The fields of an instruction, named as in the instruction set's manual. */
#define T (word >> 4 & 15)
#define S (word >> 8 & 15)
#define R (word >> 12 & 15)
#define IMM8 (word >> 16 & 255)
#define OP2_OP1 IMM8

typedef uint32_t __attribute__((aligned(1))) Unaligned;
typedef uint32_t (*RuntimeFunction)(uint32_t, uint32_t, uint32_t, uint32_t);

typedef struct {
    uint32_t a[16], stack, bytes, steps;
    const uint8_t *pc;
} Frame;

enum { ENTRY_A1 = 0x136, CALL8 = 0x25, CALLX8 = 0xE0, RETW_N = 0xF01D };

static const uint8_t NUMBER_CONDITIONS[] = {1, 9, 2, 10};
static const int16_t BRANCH_NUMBERS[] = {-1, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 32, 64, 128, 256};

uint32_t push_handler(nlr_buf_t *handler) __asm("nlr_push") __attribute__((returns_twice));

bool is_xtensa;
static const uint8_t *next_code;

static NORETURN void fault(const char *what, uint32_t value) {
    mp_raise_msg_varg(&mp_type_RuntimeError, MP_ERROR_TEXT("Xtensa: %s 0x%x"), what, value);
}

static uint32_t outside_heap(uint32_t address, uint32_t size, uint32_t stack) {
    bool is_on_stack = stack <= address && address < (uint32_t)MP_STATE_THREAD(stack_top);
    bool is_in_table = address - (uint32_t)&mp_fun_table < sizeof mp_fun_table;
    if (address % size || !(is_on_stack || is_in_table)) {
        fault(address % size ? "unaligned access at" : "access to unmapped", address);
    }
    return address;
}

/* The item of this type at a register plus an offset in items. */
#define AT(type, base, offset) \
    (*(type *)({ \
        uint32_t address = a[base] + (offset) * sizeof(type); \
        bool is_local = (base) == 1 && address - stack < frame_bytes; \
        is_local || (address - (uint32_t)HEAP < heap_bytes && address % sizeof(type) == 0) \
            ? address : outside_heap(address, sizeof(type), stack); \
    }))

static bool is_taken(uint32_t condition, uint32_t left, uint32_t right) {
    switch (condition & 7) {
    case 1: /* beq, bne */
        return (left == right) != condition >> 3;
    case 2: /* blt, bge */
        return ((int32_t)left < (int32_t)right) != condition >> 3;
    case 3: /* bltu, bgeu */
        return (left < right) != condition >> 3;
    }
    fault("unknown branch condition", condition);
}

/* Runs up to an instruction that it does not know, and returns that. */
static __attribute__((noinline)) uint32_t run(Frame *frame) {
    uint32_t *a = frame->a, sar = 0, steps = 1;
    const uint32_t heap_bytes = WORLD->heap_bytes, stack = frame->stack, frame_bytes = frame->bytes;
    const uint8_t *pc = frame->pc, *here;
    for (;; steps++) {
        const uint32_t word = *(const Unaligned *)pc, op0 = word & 15;
        here = pc;
        pc += op0 < 8 ? 3 : 2;
        if (op0 == 2) {
            if (R == 2) { /* l32i */
                a[T] = AT(uint32_t, S, IMM8);
            } else if (R == 6) { /* s32i */
                AT(uint32_t, S, IMM8) = a[T];
            } else if (R == 1) { /* l16ui */
                a[T] = AT(uint16_t, S, IMM8);
            } else if (R == 9) { /* l16si */
                a[T] = AT(int16_t, S, IMM8);
            } else if (R == 13) { /* addmi */
                a[T] = a[S] + SIGNED(IMM8, 8) * 256;
            } else if (R == 10) { /* movi */
                a[T] = SIGNED(S << 8 | IMM8, 12);
            } else if (R == 5) { /* s16i */
                AT(uint16_t, S, IMM8) = a[T];
            } else if (R == 0) { /* l8ui */
                a[T] = AT(uint8_t, S, IMM8);
            } else if (R == 4) { /* s8i */
                AT(uint8_t, S, IMM8) = a[T];
            } else if (R == 12) { /* addi */
                a[T] = a[S] + SIGNED(IMM8, 8);
            } else {
                break;
            }
        } else if (op0 == 10) { /* add.n */
            a[R] = a[S] + a[T];
        } else if (op0 == 11) { /* addi.n */
            a[R] = a[S] + (T ? T : -1);
        } else if (op0 == 12 && T < 8) { /* movi.n, from -32 to 95 */
            a[S] = (T << 4 | R) - (T < 6 ? 0 : 128);
        } else if (op0 == 13 && R == 0) { /* mov.n */
            a[T] = a[S];
        } else if (op0 == 0) {
            if (OP2_OP1 == 0x82) { /* mull */
                a[R] = a[S] * a[T];
            } else if (OP2_OP1 == 0xC0) { /* sub */
                a[R] = a[S] - a[T];
            } else if (OP2_OP1 == 0x90 || OP2_OP1 == 0xA0 || OP2_OP1 == 0xB0) { /* addx2, 4, 8 */
                a[R] = (a[S] << (OP2_OP1 >> 4 & 3)) + a[T];
            } else if ((OP2_OP1 & 0xEF) == 0x21) { /* srai */
                a[R] = (int32_t)a[T] >> ((OP2_OP1 & 16) | S);
            } else if ((OP2_OP1 & 0xEF) == 0x01 && ((OP2_OP1 & 16) | T)) { /* slli */
                a[R] = a[S] << (32 - ((OP2_OP1 & 16) | T));
            } else if ((OP2_OP1 & 15) == 4) { /* extui */
                a[R] = a[T] >> S & ((2 << (OP2_OP1 >> 4)) - 1);
            } else if (OP2_OP1 == 0x43) { /* min */
                a[R] = MIN((int32_t)a[S], (int32_t)a[T]);
            } else if (OP2_OP1 == 0x53) { /* max */
                a[R] = MAX((int32_t)a[S], (int32_t)a[T]);
            } else if (OP2_OP1 == 0x60 && S < 2) { /* neg, abs */
                a[R] = S && (int32_t)a[T] > 0 ? a[T] : -a[T];
            } else if (OP2_OP1 == 0xC2 && a[T]) { /* quou */
                a[R] = a[S] / a[T];
            } else if (OP2_OP1 == 0x40 && R < 2 && T == 0) { /* ssr, ssl */
                sar = R ? 32 - (a[S] & 31) : a[S] & 31;
            } else if (OP2_OP1 == 0xB1 && S == 0) { /* sra */
                a[R] = (int32_t)a[T] >> MIN(sar, 31);
            } else if (OP2_OP1 == 0xA1 && T == 0) { /* sll */
                a[R] = sar ? a[S] << (32 - sar) : 0;
            } else if (OP2_OP1 == 0x10) { /* and */
                a[R] = a[S] & a[T];
            } else if (OP2_OP1 == 0x20) { /* or */
                a[R] = a[S] | a[T];
            } else if (OP2_OP1 == 0x30) { /* xor */
                a[R] = a[S] ^ a[T];
            } else {
                break;
            }
        } else if (op0 == 8) { /* l32i.n */
            a[T] = AT(uint32_t, S, R);
        } else if (op0 == 9) { /* s32i.n */
            AT(uint32_t, S, R) = a[T];
        } else if (steps > MOST_STEPS) {
            fault("endless loop at", (uint32_t)here);
        } else if (op0 == 7) {
            if (is_taken(R, a[S], a[T])) {
                pc = here + 4 + SIGNED(IMM8, 8);
            }
        } else if (op0 == 6) {
            if (T % 4 == 1) { /* beqz, bnez, bltz, bgez */
                if (is_taken(NUMBER_CONDITIONS[T / 4], a[S], 0)) {
                    pc = here + 4 + SIGNED(word >> 12, 12);
                }
            } else if (T % 4 == 2) { /* beqi, bnei, blti, bgei */
                if (is_taken(NUMBER_CONDITIONS[T / 4], a[S], BRANCH_NUMBERS[R])) {
                    pc = here + 4 + SIGNED(IMM8, 8);
                }
            } else if (T % 4 == 0) { /* j */
                pc = here + 4 + SIGNED(word >> 6, 18);
            } else {
                break;
            }
        } else if (op0 == 1) { /* l32r */
            a[T] = *(const uint32_t *)((((uint32_t)here + 3) & ~3) + ((word >> 8 | 0xFFFF0000) << 2));
        } else {
            break;
        }
    }
    frame->pc = pc;
    frame->steps += steps;
    return *(const Unaligned *)here & (pc - here == 3 ? 0xFFFFFF : 0xFFFF);
}

/* One function, in a window of its own. `steps` are those that the counter has yet to be told of. */
static uint32_t call(const uint8_t *code, const uint32_t *given, uint32_t *steps) {
    Frame frame = {{UNDEFINED, UNDEFINED, given[0], given[1], given[2], given[3], UNDEFINED, UNDEFINED}};
    Frame at_setjmp;
    nlr_buf_t *volatile handler = NULL;
    uint32_t *a = frame.a, result = UNDEFINED;
    frame.pc = code;
    frame.steps = *steps;
    for (;;) {
        for (int i = 8; i < 16; i++) {
            a[i] = UNDEFINED;
        }
        a[10] = result;
        const uint32_t word = run(&frame);
        if ((word & 0xFFF) == ENTRY_A1 && !frame.stack) {
            frame.bytes = 8 * (word >> 12);
            a[1] = frame.stack = (uint32_t)alloca(frame.bytes);
        } else if (word == RETW_N && a[1] == frame.stack) {
            *steps = frame.steps;
            return a[2];
        } else if ((word & 0x3F) == CALL8) {
            uint32_t target = (((uint32_t)frame.pc - 3) & ~3) + 4 + 4 * SIGNED(word >> 6, 18);
            result = call((const uint8_t *)target, a + 10, &frame.steps);
        } else if ((word & ~0xF00) != CALLX8) {
            fault("unknown instruction", word);
        } else if (a[S] == (uint32_t)mp_fun_table.nlr_push) {
            handler = (nlr_buf_t *)a[10];
        } else if (a[S] == (uint32_t)mp_fun_table.setjmp_ && handler) {
            /* An ESP32 sets a handler in these two calls. This core takes one for both. */
            at_setjmp = frame;
            result = push_handler(handler);
            frame = at_setjmp;
            frame.steps += SETJMP_STEPS;
        } else if (a[S] % 2 && a[S] < (uint32_t)HEAP) {
            world_resume(frame.steps);
            result = ((RuntimeFunction)a[S])(a[10], a[11], a[12], a[13]);
            world_pause();
            frame.steps = 0;
        } else {
            fault("call to", a[S]);
        }
    }
}

static uint32_t interpret(uint32_t self, uint32_t n_args, uint32_t n_kw, uint32_t arguments) {
    world_pause();
    uint32_t steps = 0;
    uint32_t result = call(next_code, (uint32_t[]){self, n_args, n_kw, arguments}, &steps);
    world_resume(steps);
    return result;
}

void *xtensa_callable(const void *code) {
    next_code = code;
    return interpret;
}
