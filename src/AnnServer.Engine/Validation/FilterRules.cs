using AnnServer.Engine.Model;

namespace AnnServer.Engine.Validation;

/// <summary>Checks one filter, and names the path to the part that it refuses.</summary>
internal sealed class FilterRules
{
    private readonly List<Location> _path;
    private readonly Limits _limits;
    private readonly bool _changesPoints;
    private long _values;
    private int _conditions;
    private int _elementDepth;

    private FilterRules(Limits limits, bool changesPoints, string field)
    {
        _path = [new(field)];
        _limits = limits;
        _changesPoints = changesPoints;
    }

    public static void Check(Filter? filter, Limits limits, string field = "filter")
    {
        if (filter is not null) new FilterRules(limits, changesPoints: false, field).Visit(filter);
    }

    /// <summary>
    /// Also refuses an empty list of filters, which is more often a caller's bug than a wish to change every point.
    /// </summary>
    public static void CheckForChange(Filter filter, Limits limits, string field) =>
        new FilterRules(limits, changesPoints: true, field).Visit(filter);

    private void Visit(Filter filter)
    {
        if (_path.Count > _limits.MaxFilterDepth)
            throw Refuse($"filters nest too deeply; the limit is {_limits.MaxFilterDepth} levels");
        switch (filter)
        {
            case Filter.All all:
                Visit("all", all.Filters);
                break;
            case Filter.Any any:
                Visit("any", any.Filters);
                break;
            case Filter.Negate negate:
                Visit(new Location("negate"), negate.Filter);
                break;
            case Filter.Match match:
                CheckMatch(match);
                break;
            case Filter.Between between:
                CheckBetween(between);
                break;
            case Filter.Element element:
                CheckCondition(element.Key, values: 0);
                _elementDepth++;
                Visit(new Location("element.filter"), element.Filter);
                _elementDepth--;
                break;
            case Filter.Ids or Filter.HasVector or Filter.ExpiresBy when _elementDepth > 0:
                throw Refuse("ids, has_vector and expires_by are about whole points, and cannot stand in an element's filter");
            default:
                var (key, values, problem) = ConditionRules.Inspect(filter);
                if (problem is not null) throw Refuse(problem);
                CheckCondition(key, values);
                break;
        }
    }

    private void Visit(string field, IReadOnlyList<Filter> filters)
    {
        if (filters.Count == 0)
        {
            if (_changesPoints) throw Refuse($"{field} is empty; a delete or a patch needs at least one filter in it");
            CheckCondition(key: "", values: 0);
        }
        for (var i = 0; i < filters.Count; i++) Visit(new Location(field, i), filters[i]);
    }

    private void Visit(Location step, Filter filter)
    {
        _path.Add(step);
        Visit(filter);
        _path.RemoveAt(_path.Count - 1);
    }

    private void CheckMatch(Filter.Match match)
    {
        CheckCondition(match.Key, match.Values.Count);
        for (var i = 0; i < match.Values.Count; i++)
        {
            if (ValueRules.ScalarProblem(match.Values[i]) is { } problem)
                throw Refuse($"match.values[{i}] for key {UserText.Quote(match.Key)} {problem}");
        }
    }

    private void CheckBetween(Filter.Between between)
    {
        var texts = 0;
        var numerics = 0;
        ReadOnlySpan<(string, Value?)> bounds =
            [("gt", between.Gt), ("gte", between.Gte), ("lt", between.Lt), ("lte", between.Lte)];
        foreach (var (name, bound) in bounds)
        {
            if (bound is not { } value) continue;
            var problem = value.Kind == ValueKind.Flag || !value.IsScalar
                ? "must be text, an integer or a number"
                : ValueRules.ScalarProblem(value);
            if (problem is not null) throw Refuse($"between.{name} for key {UserText.Quote(between.Key)} {problem}");
            if (value.Kind == ValueKind.Text) texts++;
            else numerics++;
        }
        if (texts + numerics == 0)
            throw Refuse($"between for key {UserText.Quote(between.Key)} has no bound; set at least one of gt, gte, lt or lte");
        if (texts > 0 && numerics > 0)
            throw Refuse($"between for key {UserText.Quote(between.Key)} mixes text and numbers; use one kind of bound");
        CheckCondition(between.Key, texts + numerics);
    }

    private void CheckCondition(string key, int values)
    {
        if (ValueRules.TextProblem(key) is { } problem) throw Refuse($"the key {problem}");
        if ((_values += values) > _limits.MaxFilterValues)
            throw Refuse($"the filter has {_values} values by here; the limit is {_limits.MaxFilterValues}");
        if (++_conditions > _limits.MaxFilterValues)
            throw Refuse($"the filter has too many conditions; the limit is {_limits.MaxFilterValues}");
    }

    private EngineException Refuse(string problem)
    {
        // The message says all[0], and the field has the whole path in the protos, which is all.filters[0].
        var field = string.Join('.', _path.Select(step => step.Index is { } i ? $"{step.Field}.filters[{i}]" : step.Field));
        return new(ErrorReason.InvalidField, $"{string.Join('.', _path)}: {problem}.") { Field = field, Problem = $"{problem}." };
    }
}
