{# Brian2's sum, in its order. Synapses that go through the targets one by one, as the reservoir's do, are summed as vectors. #}
{# USES_VARIABLES { N } #}
{% extends 'common_group.cpp' %}
{% block maincode %}
    {% from 'stretches.cpp' import stretches %}
    {% set _sums = get_array_name(_target_var) %}
    {% set _targets = get_array_name(_index_var) %}
    const int _size = {{constant_or_scalar(_target_size_name, variables[_target_size_name])}}, _start = {{_target_start}}, _N = {{N}};
    static int _strays;
    {% if cells_of(_target_var.owner) %}
    {{cells_of(_target_var.owner)}}.wake_all();
    {% endif %}
    std::fill_n({{_sums}} + _start, _size, 0);

    {% call stretches('_N', constants_differ) %}
        {{scalar_code|autoindent}}
        if (_is_stale) _strays = 0;

        for (int _from = _first; _from < _last; _from += _size)
        {
            const int _end = std::min(_from + _size, _last), _shift = _start - _from;
            for (int _idx = _from; _is_stale && _idx < _end; _idx++)
                _strays |= {{_targets}}[_idx] ^ (_idx + _shift);
            {% for _target in ['_idx + _shift', _targets + '[_idx]'] %}
            {{ 'if (!_strays)\n#pragma GCC ivdep' if loop.first else 'else' }}
            for (int _idx = _from; _idx < _end; _idx++)
            {
                const size_t _vectorisation_idx = _idx;
                {{vector_code|autoindent}}
                {{_sums}}[{{_target}}] += _synaptic_var;
            }
            {% endfor %}
        }
    {% endcall %}
{% endblock %}
