// Saves each choice as it is made, and waits out a lost connection. Every page works without it.
(() => {
  // A choice that took longer than this to arrive gives way to one made elsewhere.
  const JUST_MADE_MS = 3000;
  // After this long without a reply, the connection is tried before leaving the page.
  const STILL_CONNECTED_MS = 2000;

  const banner = document.getElementById("outbox"); // a preview has none
  const words = banner?.dataset;
  const form = document.querySelector("form[data-instrument]");
  const questions = new Map([...document.querySelectorAll("[data-item]")].map((each) => [each.dataset.item, each]));
  // The answers that the server is known to have, by item.
  const stored = new Map();
  let problem = "";
  let heldStep = null;
  let answersChanged = false;

  const outbox = banner && new Outbox(words.name, words.url, { answered, connection });
  const chosen = (question) => question.querySelector(":checked")?.value ?? "";
  const questionOf = (choice) => choice.instrument === form?.dataset.instrument && questions.get(choice.item);

  function show(question, code) {
    for (const radio of question.querySelectorAll("[type=radio]")) radio.checked = radio.value === code;
    question.querySelector("[data-clear]").hidden = !code;
    question.querySelector("[name=cleared]")?.remove();
  }

  // The form says so too, as to the server a mere blank changes nothing.
  function showChoice(question, code) {
    show(question, code);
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
    showChoice(question, code);
    if (!outbox) return;
    const { item } = question.dataset;
    problem = "";
    sign(question, outbox.failures ? "waiting" : "");
    const { instrument } = form.dataset;
    const wording = form.elements.wording.value;
    outbox.add({ instrument, wording, item, code, replaces: [stored.get(item)], at: Date.now(), via: words.via });
  }

  function answered(choice, reply) {
    const question = questionOf(choice);
    const saved = reply.stored === choice.code;
    if (question && "stored" in reply) stored.set(choice.item, reply.stored);
    answersChanged ||= reply.changed;
    if (reply.message) {
      problem = reply.message;
    } else if (!saved && question && !outbox.failures && Date.now() - choice.at < JUST_MADE_MS) {
      // This page was out of date, but the choice is the latest.
      return outbox.add({ ...choice, replaces: [reply.stored] });
    } else if (!saved) {
      problem = words.newer;
      if (question) show(question, reply.stored);
    }
    if (question) sign(question, saved ? "saved" : "");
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
    stored.set(item, question.querySelector("[checked]")?.value ?? "");
    show(question, chosen(question));
    question.addEventListener("change", () => choose(question, chosen(question)));
    question.querySelector("[data-clear]").addEventListener("click", () => {
      choose(question, "");
      question.querySelector("[type=radio]").focus();
    });
    // Chosen before this script had loaded.
    if (chosen(question) !== stored.get(item)) choose(question, chosen(question));
  }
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
    if (questionOf(choice)) showChoice(questionOf(choice), choice.code);
  }
  if (outbox.waiting.size) outbox.send();
})();
