// Saves each choice as it is made, and waits out a lost connection. Every page works without it.
(() => {
  // A choice that took longer than this to arrive gives way to one made elsewhere.
  const JUST_MADE_MS = 3000;
  // After this long without a reply, the connection is tried before leaving the page.
  const STILL_CONNECTED_MS = 2000;

  // Text is saved when the typing has stopped for this long.
  const PAUSE_MS = 800;

  const banner = document.getElementById("outbox"); // a preview has none
  const words = banner?.dataset;
  const form = document.querySelector("form[data-instrument]");
  const questions = new Map([...document.querySelectorAll("[data-item]")].map((each) => [each.dataset.item, each]));
  // The answers that the server is known to have, by item.
  const stored = new Map();
  // What each question last passed to the outbox, or was filled with. Anything else is still being typed.
  const noted = new Map();
  let problem = "";
  let heldStep = null;
  let answersChanged = false;

  const outbox = banner && new Outbox(words.name, words.url, { answered, connection });
  const chosen = (question) => Controls.read(question);
  const asked = form?.elements.asked?.value;
  const questionOf = (choice) => choice.instrument === form?.dataset.instrument && questions.get(choice.item);

  function note(question, code) {
    noted.set(question, code);
    question.querySelector("[data-clear]").hidden = !code;
    question.querySelector("[name=cleared]")?.remove();
  }

  function show(question, code) {
    Controls.write(question, code);
    Controls.pointOut(question, "");
    note(question, chosen(question));
  }

  // The form says so too, as to the server a mere blank changes nothing.
  function noteChoice(question, code) {
    note(question, code);
    if (code) return;
    const mark = { type: "hidden", name: "cleared", value: question.dataset.item };
    question.append(Object.assign(document.createElement("input"), mark));
  }

  function sign(question, state) {
    const label = question.querySelector(".state");
    label.className = `state ${state}`;
    label.textContent = state && words[state];
  }

  function choose(question, code) {
    noteChoice(question, code);
    if (!outbox) return;
    const { item } = question.dataset;
    problem = "";
    sign(question, outbox.failures ? "waiting" : "");
    const { instrument } = form.dataset;
    const wording = form.elements.wording.value;
    const replaces = [stored.get(item)];
    outbox.add({ instrument, wording, asked, item, code, replaces, at: Date.now(), via: words.via });
  }

  function chooseIfChanged(question) {
    if (chosen(question) !== noted.get(question)) choose(question, chosen(question));
  }

  const finishTyping = () => questions.forEach(chooseIfChanged);

  function answered(choice, reply) {
    const question = questionOf(choice);
    const saved = reply.stored === (reply.read ?? choice.code);
    if (question && "stored" in reply) stored.set(choice.item, saved ? choice.code : reply.stored);
    answersChanged ||= reply.changed;
    if (question && reply.reworded) {
      // Going on from the old page brings the new question, with the answer in it to be checked.
      if (choice.asked !== asked) outbox.forget(choice);
      if (!("unsaved" in form.dataset)) problem = reply.message;
      return sign(question, "");
    } else if (question && reply.mistake) {
      Controls.pointOut(question, reply.mistake);
      if (heldStep) Controls.focus(question);
    } else if (reply.message) {
      problem = reply.message;
    } else if (!saved && question && !outbox.failures && Date.now() - choice.at < JUST_MADE_MS) {
      // This page was out of date, but the choice is the latest.
      return outbox.add({ ...choice, replaces: [reply.stored] });
    } else if (!saved) {
      problem = words.newer;
      if (question) show(question, reply.stored);
    }
    if (question) sign(question, saved && chosen(question) === noted.get(question) ? "saved" : "");
    // Moving on would hide the message.
    if (!saved) heldStep = null;
  }

  function connection(isUp) {
    const message = isUp ? problem : `${problem} ${words.offline}`.trim();
    if (banner.textContent !== message) banner.textContent = message;
    if (!isUp) {
      for (const question of [...outbox.waiting.values()].map(questionOf)) question && sign(question, "waiting");
    } else if (answersChanged && document.querySelector("[data-review]")) {
      // Nobody should send answers other than those they see.
      keepOverReload(problem);
      location.reload();
    } else if (heldStep) {
      const step = heldStep;
      heldStep = null;
      step();
    }
  }

  function keepOverReload(message) {
    history.replaceState(message ? { problem: message } : null, "");
  }

  // Leaving now could end on the browser's error page, or overtake choices on their way.
  function hold(event, step) {
    const heardLately = Date.now() - outbox.heardAt < STILL_CONNECTED_MS;
    if (navigator.onLine && heardLately && !outbox.failures && !outbox.waiting.size) return;
    event.preventDefault();
    heldStep = step;
    outbox.send();
  }

  for (const [item, question] of questions) {
    stored.set(item, question.dataset.stored);
    note(question, chosen(question));
    Controls.prepare(question);
    question.addEventListener("change", () => Controls.isHalfDone(question) || chooseIfChanged(question));
    let pause;
    question.addEventListener("input", () => {
      // The advice goes now and not on leaving the box, when Next would move from under the finger.
      Controls.pointOut(question, "");
      sign(question, "");
      clearTimeout(pause);
      // A number is not saved early, as its first digit would be another answer.
      if (question.dataset.control === "text") pause = setTimeout(chooseIfChanged, PAUSE_MS, question);
    });
    question.querySelector("[data-clear]").addEventListener("click", () => {
      show(question, "");
      choose(question, "");
      Controls.focus(question);
    });
    // Chosen before this script had loaded. An answer that came back to be checked waits for Next.
    if (chosen(question) !== stored.get(item) && !("unsaved" in form.dataset)) choose(question, chosen(question));
  }
  // This comes before the listener below that holds a step back until its answers have arrived.
  document.addEventListener("submit", finishTyping);
  document.addEventListener("visibilitychange", finishTyping);
  addEventListener("pagehide", finishTyping);
  // The second half of a double click that began on the page before. The stylesheet does the same for taps.
  const ignoreCarriedOver = (event) => event.detail > 1 && event.preventDefault();
  document.addEventListener("click", ignoreCarriedOver, { capture: true, once: true });
  // A page that the browser kept in memory may show answers that have since been changed or sent.
  addEventListener("pageshow", (event) => event.persisted && location.reload());
  if (!outbox) return;

  // What is saved already stays out of the form: sent again, it could undo a newer answer given elsewhere.
  form?.addEventListener("formdata", ({ formData }) => {
    const waiting = [...outbox.waiting.values()].map(questionOf);
    formData.delete("cleared");
    for (const [item, question] of questions) {
      const code = chosen(question);
      if (code === stored.get(item) && !waiting.includes(question)) formData.delete(question.id);
      else if (!code) formData.append("cleared", item);
    }
  });

  let released = false;
  // Safari before 15.4 has no event.submitter. The Enter key clicks a form's first button too.
  let pressed = null;
  document.addEventListener("click", (event) => (pressed = event.target.closest("[type=submit]")));
  document.addEventListener("submit", (event) => {
    if (released) return;
    const button = event.submitter ?? pressed ?? event.target.querySelector("[type=submit]");
    hold(event, () => {
      released = true;
      button.click();
      released = false;
    });
  });
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='/']");
    if (link && !event.defaultPrevented) hold(event, () => location.assign(link.href));
  });
  addEventListener("online", () => outbox.send());
  addEventListener("offline", () => outbox.send());

  banner.textContent = problem = history.state?.problem ?? "";
  keepOverReload("");
  for (const choice of outbox.waiting.values()) {
    const question = questionOf(choice);
    if (!question) continue;
    Controls.write(question, choice.code);
    noteChoice(question, chosen(question));
  }
  if (outbox.waiting.size) outbox.send();
})();
