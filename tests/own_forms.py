"""An invented form with every type of item, a condition and each kind of score."""

DIARY = """
key = "diary"
name = "Your week"
instructions = "Think about the <b>last seven days</b>."

[[items]]
key = "welcome"
type = "note"
text = "There are no right or wrong answers."

[[items]]
key = "ache"
heading = "Headaches"
text = "Have you had a headache?"
type = "choice"
choices = { 1 = "Yes", 0 = "No" }

[[items]]
key = "days"
text = "On how many days?"
type = "integer"
min = 1
max = 7
show_if = "[ache] = 1"

[[items]]
key = "worst"
text = "How bad was the worst one?"
type = "scale"
min = 0
max = 10
ends = ["Hardly there", "Very bad"]
show_if = "[ache] = 1"

[[items]]
key = "help"
heading = "What you did"
text = "What has helped?"
type = "choices"
choices = { sleep = "Sleep", pills = "Tablets", nurse = "The nurse" }

[[items]]
key = "seen"
text = "When did you see the nurse?"
type = "date"
show_if = "[help(nurse)] = 1"

[[items]]
key = "water"
text = "How many litres do you drink a day?"
type = "number"
min = 0
max = 9.5

[[items]]
key = "mood"
text = "How has the week been?"
type = "choice"
choices = { good = "Good", fair = "So-so", poor = "Poor" }

[[items]]
key = "more"
text = "Is there anything else?"
type = "text"

[[scores]]
key = "burden"
label = "Burden of headaches"
formula = "[days] * [worst]"
better = "lower"

[[scores]]
key = "ease"
mean = ["days", "worst"]
reverse = ["days", "worst"]
rescale = true
min_answered = 1

[[scores]]
key = "cost"
formula = "1.5 * [help(pills)] + 40 * [help(nurse)]"
kind = "cost"
"""
ANSWERS = {
    "ache": 1,
    "days": 4,
    "worst": 7,
    "help": ["pills", "nurse"],
    "seen": "2025-03-02",
    "water": 1.5,
    "mood": "fair",
    "more": '=Ask "Sam"\nabout it',
}
# These are 4 * 7, the mean of 50 and 30, and 1.5 + 40.
SCORES = {"burden": 28, "ease": 40, "cost": 41.5}
