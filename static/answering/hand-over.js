// Takes the questions and answers off a page on a borrowed device, once somebody else may be holding it.
(() => {
  const notice = document.getElementById("hand-back");
  let activeAt = Date.now();

  function cover() {
    document.querySelector("main").replaceChildren(notice.content.cloneNode(true));
  }

  // The clock is read each time, because timers stand still while a tablet sleeps.
  function coverIfIdle() {
    if (Date.now() - activeAt < notice.dataset.idle * 1000) return;
    clearInterval(watch);
    cover();
  }

  const watch = setInterval(coverIfIdle, 1000);
  document.addEventListener("visibilitychange", coverIfIdle);
  for (const type of ["input", "change"]) document.addEventListener(type, () => (activeAt = Date.now()));
  // Back would show a page from the browser's memory until page.js has reloaded it.
  addEventListener("pagehide", cover);
  // static/staff/handed-back.js speaks on this channel when staff have signed in, in any tab.
  new BroadcastChannel("qolect:handed-back").addEventListener("message", cover);
})();
