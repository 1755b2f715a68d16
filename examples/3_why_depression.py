"""Why depression finds onsets: with transmitter that never runs low, the same neurons fire on and on."""

import cochlear_onset as co

tone = co.tone(440, duration=0.2)
responses = [co.simulate(tone, model) for model in ("newton2012", "no-depression")]

for response in responses:
    print(f"{response.model.name}: {(response.spikes.times > 0.1).sum()} spikes after 100 ms")
co.save_figure(co.plot_side_by_side(responses), "3_why_depression.png")
