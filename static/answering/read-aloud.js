// Reads the page to a child. Only voices on the device are used: others would send the text to their maker.
(() => {
  const button = document.querySelector("[data-read-aloud]");
  const speech = window.speechSynthesis;
  if (!speech) return;
  let reading = null;

  function voiceFor(element) {
    const wanted = element.closest("[lang]").lang.toLowerCase();
    const tag = (voice) => voice.lang.toLowerCase().replace("_", "-");
    const voices = speech.getVoices().filter((voice) => voice.localService && tag(voice).split("-")[0] === wanted.split("-")[0]);
    return voices.find((voice) => tag(voice) === wanted) ?? voices.find((voice) => voice.default) ?? voices[0];
  }

  function textOf(part) {
    const copy = part.cloneNode(true);
    for (const silent of copy.querySelectorAll("[data-silent]")) silent.remove();
    return copy.textContent.replace(/\s+/g, " ").trim();
  }

  const parts = () => [...document.querySelectorAll("[data-say]")].filter(voiceFor);

  function unmark() {
    document.querySelector(".spoken")?.classList.remove("spoken");
  }

  function stop() {
    reading = null;
    speech.cancel();
    unmark();
    button.setAttribute("aria-pressed", "false");
  }

  function read([part, ...rest]) {
    if (!part) return stop();
    const utterance = (reading = new SpeechSynthesisUtterance(textOf(part)));
    utterance.voice = voiceFor(part);
    utterance.lang = utterance.voice.lang;
    utterance.rate = 0.9;
    utterance.onend = () => reading === utterance && read(rest);
    utterance.onerror = () => reading === utterance && stop();
    unmark();
    part.classList.add("spoken");
    part.scrollIntoView({ block: "nearest" });
    button.setAttribute("aria-pressed", "true");
    speech.speak(utterance);
  }

  // Voices often arrive after the page.
  const offer = () => (button.hidden = !voiceFor(document.documentElement));
  offer();
  speech.onvoiceschanged = offer;
  button.addEventListener("click", () => (reading ? stop() : read(parts())));
  addEventListener("pagehide", stop);
})();
