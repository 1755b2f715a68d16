{# Brian2's loop over the cells that fired, in stretches. #}
{# USES_VARIABLES { N } #}
{% extends 'common_group.cpp' %}
{% block maincode %}
    {% from 'stretches.cpp' import stretches %}
    const int32_t* const _events = {{get_array_name(eventspace_variable)}};
    const int _count = _events[N];
    if (!_count) return;

    {% call stretches('_count', constants_differ, '_events[_first]') %}
        {{scalar_code|autoindent}}

        for (int _event = _first; _event < _last; _event++)
        {
            const size_t _idx = _events[_event];
            const size_t _vectorisation_idx = _idx;
            {{vector_code|autoindent}}
            {% for cells, index in written_cells %}
            {{cells}}.wake({{index}});
            {% endfor %}
        }
    {% endcall %}
{% endblock %}
