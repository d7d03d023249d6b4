// Reads and fills the controls of a question. An answer is one string, as in surveys/answering/spelling.py.
const Controls = (() => {
  const NONE_OF_THESE = "-";
  // A finger that has moved this far sideways is following the line, and not scrolling the page.
  const DRAG_PIXELS = 10;

  const all = (question) => [...question.querySelectorAll(".box, .option input")];
  const boxes = (question) => [...question.querySelectorAll(".box")];
  const isDate = (question) => question.dataset.control === "date";
  // These are the year, the month and the day.
  const dateParts = (question) => boxes(question).map((box) => box.value.trim()).reverse();

  function read(question) {
    if (isDate(question)) return dateParts(question).some(Boolean) ? dateParts(question).join("-") : "";
    const ticked = all(question).filter((each) => each.checked);
    return boxes(question)[0]?.value ?? ticked.map((each) => each.value).join(",");
  }

  function write(question, code) {
    const parts = isDate(question) ? (code.match(/^(.*?)-(\d\d|)-(.*)$/)?.slice(1).reverse() ?? []) : [code];
    boxes(question).forEach((box, place) => (box.value = parts[place] ?? ""));
    const ticked = code.split(",");
    for (const each of question.querySelectorAll(".option input")) each.checked = ticked.includes(each.value);
    if (question.dataset.control === "line") drawLine(question);
  }

  function isHalfDone(question) {
    return isDate(question) && dateParts(question).some(Boolean) && !dateParts(question).every(Boolean);
  }

  function pointOut(question, mistake) {
    const message = question.querySelector(".mistake");
    if (message && message.textContent !== mistake) message.textContent = mistake;
    for (const box of boxes(question)) box.setAttribute("aria-invalid", Boolean(mistake));
  }

  function lineOf(question) {
    const line = question.querySelector(".line");
    return { line, low: Number(line.dataset.low), high: Number(line.dataset.high) };
  }

  function drawLine(question) {
    const { line, low, high } = lineOf(question);
    const typed = read(question).trim();
    const isOnLine = /^-?\d+$/.test(typed) && typed >= low && typed <= high;
    const mark = line.querySelector("span");
    mark.hidden = !isOnLine;
    mark.style.insetInlineStart = `${(100 * (typed - low)) / (high - low)}%`;
    for (const button of question.querySelectorAll("[data-nudge]")) button.disabled = !isOnLine;
  }

  function prepareLine(question) {
    const { line, low, high } = lineOf(question);
    const put = (value) => write(question, String(Math.min(high, Math.max(low, Math.round(value)))));
    const settle = () => {
      for (const type of ["input", "change"]) question.dispatchEvent(new Event(type, { bubbles: true }));
    };
    const follow = ({ clientX }) => {
      const { left, right, width } = line.firstElementChild.getBoundingClientRect();
      const along = getComputedStyle(line).direction === "rtl" ? right - clientX : clientX - left;
      put(low + ((high - low) * along) / width);
    };
    let start = null;
    let before = "";
    let isDragging = false;
    line.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      [start, before] = [event, read(question)];
      line.setPointerCapture(event.pointerId);
    });
    line.addEventListener("pointermove", (event) => {
      isDragging ||= Boolean(start) && Math.abs(event.clientX - start.clientX) > DRAG_PIXELS;
      if (isDragging) follow(event);
    });
    line.addEventListener("pointerup", (event) => start && follow(event));
    line.addEventListener("lostpointercapture", () => {
      if (read(question) !== before) settle();
      [start, isDragging] = [null, false];
    });
    for (const button of question.querySelectorAll("[data-nudge]")) {
      button.addEventListener("click", () => {
        put(Number(read(question)) + Number(button.dataset.nudge));
        settle();
      });
    }
    question.addEventListener("input", () => drawLine(question));
    for (const each of question.querySelectorAll("[data-scripted]")) each.hidden = false;
    drawLine(question);
  }

  // "None of these" and any other choice turn each other off.
  function keepNoneApart(question, { target }) {
    const isNone = (box) => box.value === NONE_OF_THESE;
    for (const box of all(question)) if (target.checked && isNone(box) !== isNone(target)) box.checked = false;
  }

  function prepare(question) {
    const { control } = question.dataset;
    if (control === "line") prepareLine(question);
    if (control === "choices") question.addEventListener("change", (event) => keepNoneApart(question, event));
  }

  return { read, write, isHalfDone, pointOut, prepare, focus: (question) => all(question)[0].focus() };
})();
