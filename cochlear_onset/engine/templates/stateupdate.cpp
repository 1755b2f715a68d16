{# Brian2's loop, a chunk of cells at a time, with what it reads from tables and links fetched ahead. #}
{# USES_VARIABLES { N } #}
{# ALLOWS_SCALAR_WRITE #}
{% extends 'common_group.cpp' %}
{% block maincode %}
    {% from 'stretches.cpp' import stretches %}
    {% from 'gathers.cpp' import gathers %}
    {% set _scalar_code, _vector_code = (scalar_code[None], vector_code[None]) if tables else (scalar_code, vector_code) %}
    const int _N = {% if '_active' in owner.variables %}_array_{{owner.name}}__active[0]{% else %}{{constant_or_scalar('N', variables['N'])}}{% endif %};
    {% if not writes_scalars %}
    if (!_N) return;
    {% endif %}
    {% set rests = may_rest is defined and is_self_contained and not tables %}
    {% for cells, _ in written_cells if not rests %}
    {{cells}}.wake_all();
    {% endfor %}
    {% set draws_shared = writes_scalars and '_shared_random_state' in owner.variables %}
    {% if draws_shared %}
    const int64_t _shared_draws = _array_{{owner.name}}__shared_random_state[0];
    {% endif %}
    {% call stretches('_N', constants_differ) %}
        {% if draws_shared %}
        _array_{{owner.name}}__shared_random_state[0] = _shared_draws;  // so each stretch draws the same
        {% endif %}
        {{_scalar_code|autoindent}}

        {% if rests %}
        resting::Cells& _cells = {{cells_of(owner)}};
        std::vector<resting::Before> _before;
        if (_differ) _cells.wake_all();
        if (_is_stale && !_differ) _before = { {% for array in own_arrays %}{ {{array}}, _N }, {% endfor %} };
        for (const auto [_from, _count] : _cells.awake(_first, _last, _is_stale))
        {
        {% else %}
        for (int _from = _first; _from < _last; _from += vectors::CHUNK)
        {
            const int _count = std::min(vectors::CHUNK, {% if may_overrun is defined %}vectors::rounded_up(_last - _from){% else %}_last - _from{% endif %});
        {% endif %}
            {% for table in tables %}
            alignas(64) tables::Reader<{{table.columns|length}}>::Values _columns_{{table.potential}};
            {
                {{scalar_code[table.potential]|autoindent}}
                const auto _exact = [&](const double _potential, double* _row)
                {
                    {{vector_code[table.potential]|autoindent}}
                    {% for column in table.columns %}
                    *_row++ = {{column}}_exact;
                    {% endfor %}
                };
                static tables::Reader<{{table.columns|length}}> _reader;
                _reader.choose("{{table.key}}", { {% for name in table.constants %}(double){{name}}, {% endfor %} }, !_first);
                _reader.look_up(std::cref(_exact), _array_{{owner.name}}_{{table.potential}} + _from, _count, _columns_{{table.potential}});
            }
            {% endfor %}
            {{ gathers(gathered) }}

            #pragma GCC ivdep  // cells are independent; with many variables, GCC gives up proving it
            for (size_t _place = 0; _place < _count; _place++)
            {
                const size_t _idx = _from + _place, _vectorisation_idx = _idx;
                {% for table in tables %}
                {% for column in table.columns %}
                const double {{column}} = _columns_{{table.potential}}[{{loop.index0}}][_place];
                {% endfor %}
                {% endfor %}
                {{_vector_code|autoindent}}
            }
        }
        {% if rests %}
        if (_is_stale && !_differ) _cells.rest_if_unchanged(_before, {{'_array_' + owner.name + '_not_refractory' if 'not_refractory' in owner.variables else 'nullptr'}}, _N);
        {% endif %}
    {% endcall %}
{% endblock %}
