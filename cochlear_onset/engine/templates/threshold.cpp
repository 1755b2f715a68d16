{# Tests every neuron in a loop that vectorises, and looks for the ones that fired only when some did. #}
{# USES_VARIABLES { N } #}
{% extends 'common_group.cpp' %}
{% block maincode %}
    {% set _events = get_array_name(eventspace_variable) %}
    const int _vectorisation_idx = -1;
    {{scalar_code|autoindent}}

    static char _fired[{{variables['N'].value}}];
    char _any_fired = 0;
    for (int _idx = 0; _idx < {{variables['N'].value}}; _idx++)
    {
        const size_t _vectorisation_idx = _idx;
        {{vector_code|autoindent}}
        _fired[_idx] = _cond;
        _any_fired |= _cond;
    }

    int32_t _count = 0;
    for (int _idx = 0; _any_fired && _idx < N; _idx++)
    {
        if (!_fired[_idx]) continue;
        {{_events}}[_count++] = _idx;
        {% if _uses_refractory %}
        {{not_refractory}}[_idx] = false;
        {{lastspike}}[_idx] = {{t}};
        {% endif %}
    }
    {{_events}}[N] = _count;
{% endblock %}
