// Gives one of rp2040js's PIO state machines a sense of time: the library ignores dividers and
// delays. A machine that only spins, waiting for a pin, sleeps until one that it reads changes.

export const NEVER = Infinity;

const JMP = 0;
const IN = 2;
const MOV = 5;
const SOURCE_PINS = 0;
const ON_PIN = 6;
const TO_PC = 5;
const AUTOPUSH = 1 << 16;
const ALL_PINS = -1;

export class Machine {
  /** @param {import('rp2040js').StateMachine} sm */
  constructor(sm) {
    this.sm = sm;
    /** The cycle of the next step. */
    this.due = NEVER;
    /** The 256ths of a cycle that a divider with a fraction has left over. */
    this.leftOver = 0;
    this.running = false;
    this.stalled = false;
    this.asleep = false;

    // The state after the last backward jump, and what has happened since.
    this.lap = { pc: -1, x: 0, y: 0, isr: 0, isrCount: 0, pins: 0, at: 0 };
    this.lapSteady = false;
    this.lapUsesX = false;
    this.lapReads = 0;
    this.lapCycles = 0;
    this.lapCountdown = 0;
  }

  /** Runs the step that is due. */
  step() {
    const { sm } = this;
    if (this.asleep) {
      this.wake(this.due); // its counter is about to run out
      return;
    }
    const { pc } = sm;
    this.note(sm.pio.instructions[pc]);
    sm.cycles = 0;
    sm.step();
    if (sm.waiting) {
      this.stalled = true;
      this.lapSteady = false;
      this.due = NEVER;
      return;
    }
    const fractions = this.leftOver + sm.cycles * sm.clockDivFrac;
    this.due += sm.cycles * sm.clockDivInt + (fractions >> 8);
    this.leftOver = fractions & 0xff;
    if (sm.pio.pinValues !== this.lap.pins || sm.clockDivFrac !== 0) this.lapSteady = false;
    if (sm.pc <= pc) this.endLap();
  }

  /**
   * Notes which pins an instruction reads, and whether repeating it could be seen from outside.
   * @param {number} opcode
   */
  note(opcode) {
    const { sm } = this;
    const kind = opcode >> 13;
    const field = (opcode >> 5) & 7;
    if (kind === JMP) {
      if (field === ON_PIN) this.lapReads |= 1 << sm.jmpPin;
      else if (field !== 0 && field !== 2) this.lapUsesX = true;
    } else if (kind === MOV) {
      this.lapUsesX = true;
      if ((opcode & 7) === SOURCE_PINS) this.lapReads |= field === TO_PC ? 31 << sm.inBase : ALL_PINS;
    } else if (kind === IN && !(sm.shiftCtrl & AUTOPUSH) && (opcode & 31) !== 0) {
      this.lapUsesX = true;
      if (field === SOURCE_PINS) this.lapReads |= ((1 << (opcode & 31)) - 1) << sm.inBase;
    } else {
      this.lapSteady = false;
    }
  }

  /** Falls asleep if the lap changed nothing, or only counted X down. */
  endLap() {
    const { sm, lap } = this;
    const countdown = lap.x - sm.x;
    if (
      this.lapSteady &&
      lap.pc === sm.pc &&
      lap.y === sm.y &&
      lap.isr === sm.inputShiftReg &&
      lap.isrCount === sm.inputShiftCount &&
      (countdown === 0 || (countdown === 1 && !this.lapUsesX && sm.x > 1))
    ) {
      this.asleep = true;
      this.lapCycles = this.due - lap.at;
      this.lapCountdown = countdown;
      lap.at = this.due;
      this.due = countdown === 0 ? NEVER : this.due + (sm.x - 1) * this.lapCycles;
      return;
    }
    lap.pc = sm.pc;
    lap.x = sm.x;
    lap.y = sm.y;
    lap.isr = sm.inputShiftReg;
    lap.isrCount = sm.inputShiftCount;
    lap.pins = sm.pio.pinValues;
    lap.at = this.due;
    this.lapSteady = true;
    this.lapUsesX = false;
    this.lapReads = 0;
  }

  /**
   * Catches up with the present. Call it before anything changes that the machine depends on.
   * @param {number} now
   */
  wake(now) {
    this.lapSteady = false;
    if (!this.asleep) return;
    this.asleep = false;
    const laps = Math.max(0, Math.floor((now - this.lap.at) / this.lapCycles));
    this.sm.x -= laps * this.lapCountdown;
    this.due = this.lap.at + laps * this.lapCycles;
    while (this.due < now) this.step();
    this.lapSteady = false;
  }

  /**
   * @param {number} pins A mask of the inputs that are about to change.
   * @param {number} now
   */
  beforeInputs(pins, now) {
    if (this.lapReads & pins) this.wake(now);
  }

  /**
   * Notices that the processor or a pin has started, stopped or released the machine.
   * @param {number} now
   */
  refresh(now) {
    const { sm } = this;
    if (sm.enabled !== this.running) {
      this.running = sm.enabled;
      this.stalled = sm.waiting;
      this.due = sm.enabled && !sm.waiting ? now + 1 : NEVER;
    } else if (this.stalled && !sm.waiting) {
      // The library has just finished the stalled instruction; its delay is still to come.
      this.stalled = false;
      if (sm.enabled) this.due = now + (1 + sm.waitDelay) * sm.clockDivInt;
    }
  }
}
