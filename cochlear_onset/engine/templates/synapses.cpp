{# Synapses that spike together mostly last spiked together too, so each exp() remembers its last answer. #}
{# USES_VARIABLES { _synaptic_pre } #}
{% extends 'common_synapses.cpp' %}
{% block maincode %}
    const std::vector<int>& _spiking = *{{pathway.name}}.peek();
    if (_spiking.empty()) return;

    #define exp(x) [](const double _now) { \
        static double _last = 0, _answer = 1; \
        if (_now != _last) _last = _now, _answer = (std::exp)(_now); \
        return _answer; \
    }(x)

    const size_t _vectorisation_idx = -1;
    {{scalar_code|autoindent}}

    for (const size_t _idx : _spiking)
    {
        const size_t _vectorisation_idx = _idx;
        {{vector_code|autoindent}}
    }
    #undef exp
{% endblock %}
