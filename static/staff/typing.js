// Keyboard entry of a paper form: one key per item.
const form = document.querySelector("[data-typing]");
const stops = [...form.querySelectorAll("input:not([type=hidden]), textarea, button")];
const BLANK = ".";
// The decimal key of a number pad is a comma in many countries.
const BLANK_KEYS = [".", ",", " "];

function step(from, by) {
  const to = stops[stops.indexOf(from) + by];
  to?.focus({ preventScroll: true });
  to?.scrollIntoView({ block: "center" });
}

function showChoice(box) {
  for (const option of box.parentElement.querySelectorAll("[data-code]")) {
    option.classList.toggle("chosen", option.dataset.code === box.value);
  }
}

function take(box, key) {
  const value = BLANK_KEYS.includes(key) ? BLANK : key;
  const isValid = value === BLANK || (value !== "" && box.dataset.codes.includes(value));
  box.value = isValid ? value : "";
  box.setAttribute("aria-invalid", !isValid && key !== "");
  showChoice(box);
  if (isValid) step(box, 1);
}

for (const box of form.querySelectorAll("[data-codes]")) {
  showChoice(box);
  box.addEventListener("focus", () => box.select());
  box.addEventListener("input", (event) => take(box, (event.data ?? box.value).slice(-1)));
  box.addEventListener("keydown", (event) => {
    const goesBack = event.key === "ArrowUp" || (event.key === "Backspace" && box.value === "");
    if (goesBack || event.key === "ArrowDown") {
      event.preventDefault();
      step(box, goesBack ? -1 : 1);
    }
  });
}

// Enter moves on as well, so that it cannot save a form that is half typed.
form.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("input")) {
    event.preventDefault();
    step(event.target, 1);
  }
});
