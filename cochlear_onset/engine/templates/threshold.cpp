{# Tests the neurons in a loop that vectorises, and looks for the ones that fired only where some did. #}
{# USES_VARIABLES { N } #}
{% extends 'common_group.cpp' %}
{% block maincode %}
    {% from 'stretches.cpp' import stretches %}
    {% from 'gathers.cpp' import gathers %}
    {% set _events = get_array_name(eventspace_variable) %}
    const int _N = {% if '_active' in owner.variables %}_array_{{owner.name}}__active[0]{% else %}N{% endif %};
    if (!_N) return;
    int32_t* _end = {{_events}};
    {% call stretches('_N', constants_differ) %}
        {{scalar_code|autoindent}}

        {% if gate is defined %}
        static std::vector<vectors::Run> _runs;
        if (_is_stale) _runs = vectors::runs_in({{gathered[gate][1]}}, _first, _last);
        for (const auto [_from, _count, _source] : _runs)
        {
            if ({{gathered[gate][0]}}[_source] == 0) continue;
        {% elif is_self_contained and cells_of(owner) %}
        for (const auto [_from, _count] : {{cells_of(owner)}}.awake(_first, _last, _is_stale))
        {
        {% else %}
        for (int _from = _first; _from < _last; _from += vectors::CHUNK)
        {
            const int _count = std::min(vectors::CHUNK, _last - _from);
        {% endif %}
            {{ gathers(gathered) }}
            alignas(64) int64_t _fired[vectors::CHUNK];
            int64_t _any_fired = 0;
            #pragma GCC ivdep
            for (size_t _place = 0; _place < _count; _place++)
            {
                const size_t _idx = _from + _place, _vectorisation_idx = _idx;
                {{vector_code|autoindent}}
                _any_fired |= _fired[_place] = _cond;
            }
            if (_any_fired) _end = vectors::list_set(_fired, _count, _from, _end);
        }
    {% endcall %}

    {% if cells_of(owner) and gate is not defined %}
    for (const int32_t* _cell = {{_events}}; _cell < _end; _cell++) {{cells_of(owner)}}.wake(*_cell);
    {% endif %}
    {% if _uses_refractory %}
    _end = std::remove_if({{_events}}, _end, [&](const int32_t _cell) { return !{{not_refractory}}[_cell]; });
    for (const int32_t* _cell = {{_events}}; _cell < _end; _cell++)
    {
        {{not_refractory}}[*_cell] = false;
        {{lastspike}}[*_cell] = {{t}};
    }
    {% endif %}
    {{_events}}[N] = _end - {{_events}};
{% endblock %}
