// Runs one job on an emulated MPS2 board, and prints the instructions and the bytes of stack that it took.
//
// The linker names the job's three parts. Under qemu's -icount shift=10 an instruction takes 1024 ns, and the
// board's timer ticks every 40 ns.
#include <array>
#include <cstdint>

extern "C" {
void prepare();
void job();
bool isRight();
extern std::uint32_t stackTop;
[[noreturn]] void reset();
}

namespace {

enum Semihosting : std::uintptr_t { Write = 0x04, Exit = 0x18, Succeeded = 0x20026, Failed = 0x20023 };

void askHost([[maybe_unused]] std::uintptr_t request, [[maybe_unused]] std::uintptr_t argument) {
#if defined(__arm__)
  __asm__ volatile("mov r0, %0\n mov r1, %1\n bkpt 0xAB"
                   :
                   : "r"(request), "r"(argument)
                   : "r0", "r1", "memory");
#endif
}

[[noreturn]] void stop(bool succeeded) {
  for (;;) askHost(Exit, succeeded ? Succeeded : Failed);
}

[[noreturn]] void fault() { stop(false); }

void print(std::uint32_t number, char after) {
  std::array<char, 12> text{};
  char* next = &text[10];
  *next = after;
  do *--next = static_cast<char>('0' + number % 10);
  while ((number /= 10) > 0);
  askHost(Write, reinterpret_cast<std::uintptr_t>(next));
}

volatile std::uint32_t* wordAt(std::uintptr_t address) { return reinterpret_cast<std::uint32_t*>(address); }

[[gnu::noinline]] void measure() {
  constexpr std::uint32_t paint = 0xC0FFEE55;
  constexpr std::uint32_t paintedWords = 32768;
  volatile std::uint32_t* const timer = wordAt(0x40000000);  // control, value and reload
  prepare();
  // A word of its own marks the bottom of this frame.
  auto* const top = static_cast<volatile std::uint32_t*>(__builtin_alloca(4));
  for (volatile std::uint32_t* word = top - paintedWords; word < top; ++word) *word = paint;
  timer[2] = timer[1] = UINT32_MAX;
  timer[0] = 1;
  const std::uint32_t before = timer[1];
  job();
  const std::uint32_t ticks = before - timer[1];
  const volatile std::uint32_t* deepest = top - paintedWords;
  while (deepest < top && *deepest == paint) ++deepest;
  print((ticks * 5 + 64) / 128, ' ');
  print(static_cast<std::uint32_t>(top - deepest) * 4, '\n');
}

struct Vectors {
  std::uint32_t* stack;
  std::array<void (*)(), 3> handlers;
};

[[gnu::section(".vectors"), gnu::used]] const Vectors vectors{&stackTop, {reset, fault, fault}};

}  // namespace

void reset() {
  *wordAt(0xE000ED88) = 0xF00000;  // turns the floating-point unit on
  measure();
  stop(isRight());
}
