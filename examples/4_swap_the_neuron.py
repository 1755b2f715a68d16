"""Swap the neuron: a quadratic integrate-and-fire cell, written here, beside the paper's and Izhikevich's."""

import cochlear_onset as co

quadratic = co.load_model().replace(
    neuron={
        "equations": "dv/dt = w*C_total + v*(v - 1)/tau : 1 (unless refractory)",
        "threshold": "v > 3",
        "parameters": {"tau": "1.5*ms", "w": "250/second"},
    }
)

bowed = co.synthetic_dataset(1).sounds[2]
responses = [co.simulate(bowed, model, duration=0.25) for model in ("newton2012", quadratic, "izhikevich")]
figure = co.plot_side_by_side(responses, titles=["leaky", "quadratic", "Izhikevich"])
co.save_figure(figure, "4_swap_the_neuron.png")
