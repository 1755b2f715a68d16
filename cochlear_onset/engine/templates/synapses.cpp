{# Synapses that spike together mostly last spiked together too, so each exp() remembers its last answer. #}
{# USES_VARIABLES { _synaptic_pre } #}
{% extends 'common_synapses.cpp' %}
{% block maincode %}
    {% from 'stretches.cpp' import stretches %}
    const std::vector<int>& _spiking = *{{pathway.name}}.queue[0]->peek();
    const int _count = _spiking.size();
    if (!_count) return;

    #define exp(x) [](const double _now) { \
        static double _last = 0, _answer = 1; \
        if (_now != _last) _last = _now, _answer = (std::exp)(_now); \
        return _answer; \
    }(x)

    {% call stretches('_count', constants_differ, '_spiking[_first]') %}
        {{scalar_code|autoindent}}

        for (int _spike = _first; _spike < _last; _spike++)
        {
            const size_t _idx = _spiking[_spike];
            const size_t _vectorisation_idx = _idx;
            {{vector_code|autoindent}}
            {% for cells, index in written_cells %}
            {{cells}}.wake({{index}});
            {% endfor %}
        }
    {% endcall %}
    #undef exp
{% endblock %}
