// Keyboard entry of a paper form: one key per item, or several and Enter where an answer needs them.
const form = document.querySelector("[data-typing]");
const stops = [...form.querySelectorAll("input:not([type=hidden]), textarea, button:not([data-resume])")];
const BLANK = ".";
// The decimal key of a number pad is a comma in many countries.
const BLANK_KEYS = [".", ",", " "];
const stopNotice = form.querySelector("[data-stop]");
// After a wrong key this holds its box, and whether the typist has typed on without noticing.
let stopped = null;
let speaker = null;

function step(from, by) {
  form.dispatchEvent(new Event("change"));
  let place = stops.indexOf(from) + by;
  while (stops[place]?.closest(".not-asked:not(.answered)")) place += by;
  const to = stops[place];
  to?.focus({ preventScroll: true });
  to?.scrollIntoView({ block: "center" });
}

function showChoice(box) {
  const typed = box.value.toLowerCase().split(box.dataset.answer === "choices" ? /[\s,;]+/ : "\n");
  for (const option of box.parentElement.querySelectorAll("[data-code]")) {
    option.classList.toggle("chosen", typed.includes(option.dataset.code.toLowerCase()));
  }
}

// A typist looks at the paper and not at the screen.
function beep() {
  speaker ??= new AudioContext();
  const tone = new OscillatorNode(speaker, { frequency: 330 });
  tone.connect(new GainNode(speaker, { gain: 0.2 })).connect(speaker.destination);
  tone.start();
  tone.stop(speaker.currentTime + 0.15);
}

function stop(box, key) {
  stopped = { box, typedOn: false };
  stopNotice.querySelector("[data-wrong-key]").textContent = key;
  box.parentElement.append(stopNotice);
  stopNotice.hidden = false;
  stopNotice.scrollIntoView({ block: "nearest" });
  beep();
}

function refuse() {
  stopped.typedOn = true;
  stopped.box.focus();
  beep();
}

function resume() {
  const { box } = stopped;
  stopped = null;
  stopNotice.hidden = true;
  take(box, "");
  box.focus();
}

function take(box, key) {
  const value = BLANK_KEYS.includes(key) ? BLANK : key;
  const isValid = value === BLANK || (value !== "" && box.dataset.codes.includes(value));
  box.value = value;
  box.setAttribute("aria-invalid", !isValid && key !== "");
  showChoice(box);
  if (isValid) step(box, 1);
  else if (key !== "") stop(box, key);
}

// The next key must not take a wrong key's place, or every later answer would land a line early.
// Backspace undoes only the last key pressed, so it ends the stop only if that was the wrong one.
form.addEventListener(
  "keydown",
  (event) => {
    const isOnButton = event.target.matches("button, a");
    if (!stopped || isOnButton || event.ctrlKey || event.metaKey || event.key === "Shift") return;
    event.preventDefault();
    event.stopPropagation();
    if (event.key === "Escape" || (event.key === "Backspace" && !stopped.typedOn)) resume();
    else refuse();
  },
  { capture: true },
);
stopNotice.querySelector("[data-resume]").addEventListener("click", resume);

for (const box of form.querySelectorAll("[data-codes]")) {
  let before = box.value;
  box.addEventListener("beforeinput", () => (before = box.value));
  box.addEventListener("input", (event) => {
    if (!stopped) return take(box, (event.data ?? box.value).slice(-1));
    // The keys of a phone's keyboard cannot be cancelled, so their effect is undone.
    box.value = before;
    refuse();
  });
}

for (const box of form.querySelectorAll("[data-answer]")) {
  showChoice(box);
  box.addEventListener("input", () => showChoice(box));
  box.addEventListener("focus", () => box.select());
  box.addEventListener("keydown", (event) => {
    // In text of several lines, the arrows move the caret.
    if (box.value.includes("\n")) return;
    const goesBack = event.key === "ArrowUp" || (event.key === "Backspace" && box.value === "");
    if (goesBack || event.key === "ArrowDown") {
      event.preventDefault();
      step(box, goesBack ? -1 : 1);
    }
  });
}

// Enter moves on as well, so that it cannot save a form that is half typed. Shift and Enter begin a new line of text.
form.addEventListener("keydown", (event) => {
  const movesOn = event.target.matches(event.shiftKey ? "input" : "input, [data-answer]");
  if (event.key === "Enter" && movesOn && !event.isComposing) {
    event.preventDefault();
    step(event.target, 1);
  }
});
