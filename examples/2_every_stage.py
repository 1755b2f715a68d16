"""From a brass note to its fingerprint, with the transmitter pools and the potential of one neuron."""

import cochlear_onset as co

brass = co.synthetic_dataset(1).sounds[0]
response = co.simulate(brass, record=["v", "M", "C", "R"], duration=0.15)

print("fingerprint (milliseconds, channels):", response.fingerprint().shape)
co.save_figure(co.plot_stages(response), "2_every_stage.png")
