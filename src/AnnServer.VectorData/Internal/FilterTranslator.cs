using System.Collections;
using System.Linq.Expressions;
using AnnServer.V1;
using Microsoft.Extensions.VectorData.ProviderServices;
using static AnnServer.VectorData.Internal.Expressions;

namespace AnnServer.VectorData.Internal;

/// <summary>Turns a LINQ predicate into a filter that matches the same records, or refuses it.</summary>
/// <param name="model">The record's schema.</param>
/// <param name="record">The predicate's parameter.</param>
/// <param name="element">Within Any or All: its parameter, and where the filter finds that element.</param>
internal sealed class FilterTranslator(CollectionModel model, ParameterExpression record, FilterTranslator.Element? element)
{
    public static Filter Translate(LambdaExpression predicate, CollectionModel model) =>
        new FilterTranslator(model, predicate.Parameters[0], null).Translate(predicate.Body);

    private static NotSupportedException Refuse(Expression part) => new(
        $"AnnServer cannot filter by {part}. A filter may compare a property with a value, use Contains on a string, use "
        + "Contains, Any, All or the length of a list, and join those with &&, || and !.");

    private static ExpressionType Mirror(ExpressionType comparison) => comparison switch
    {
        ExpressionType.GreaterThan => ExpressionType.LessThan,
        ExpressionType.GreaterThanOrEqual => ExpressionType.LessThanOrEqual,
        ExpressionType.LessThan => ExpressionType.GreaterThan,
        ExpressionType.LessThanOrEqual => ExpressionType.GreaterThanOrEqual,
        _ => comparison,
    };

    private Filter Translate(Expression test) => test switch
    {
        _ when IsConstant(test) => Conditions.Constant((bool)Evaluate(test)!),
        BinaryExpression { NodeType: ExpressionType.OrElse or ExpressionType.Or } either => Translate(either.Left) is var left
            && left is { All.Filters: [] } ? left : Conditions.Any(left, Translate(either.Right)),
        BinaryExpression { NodeType: ExpressionType.AndAlso or ExpressionType.And } both => Translate(both.Left) is var left
            && left is { Any.Filters: [] } ? left : Conditions.All(left, Translate(both.Right)),
        UnaryExpression { NodeType: ExpressionType.Not } not => Conditions.Not(Translate(not.Operand)),
        BinaryExpression
        {
            NodeType: ExpressionType.Equal or ExpressionType.NotEqual or ExpressionType.GreaterThan
            or ExpressionType.GreaterThanOrEqual or ExpressionType.LessThan or ExpressionType.LessThanOrEqual,
        } comparison => Compare(comparison),
        MethodCallExpression call => TranslateCall(call),
        MemberExpression { Member.Name: "HasValue", Expression: { } owner } when Bind(owner) is { IsScalar: true } field =>
            Conditions.Not(Conditions.IsNull(field.Key, field.Type)),
        _ when Bind(test) is { } flag => Conditions.OneOf(flag.Key, [true]),
        _ => throw Refuse(test),
    };

    private Filter TranslateCall(MethodCallExpression call)
    {
        if (AsContains(call) is var (source, item)) return Contains(call, source, item);
        if (AsSubstring(call) is var (text, part) && Bind(text) is { } whole && IsConstant(part) && Evaluate(part) is { } sought)
            return Conditions.Contains(whole.Key, $"{sought}");
        if (call.Arguments is not [var first, ..] || Bind(first) is not { } field) throw Refuse(call);
        if (call.Method.DeclaringType == typeof(string) && call.Method.Name == nameof(string.IsNullOrEmpty))
            return Conditions.OneOf(field.Key, [null, ""]);
        if (call.Method.DeclaringType != typeof(Enumerable) || !field.IsList) throw Refuse(call);
        return (call.Method.Name, call.Arguments) switch
        {
            (nameof(Enumerable.Any), [_]) => Conditions.CompareCount(field.Key, ExpressionType.GreaterThan, 0),
            (nameof(Enumerable.Any), [_, LambdaExpression test]) => AnyElement(field, test.Parameters[0], test.Body),
            (nameof(Enumerable.All), [_, LambdaExpression test]) =>
                Conditions.Not(AnyElement(field, test.Parameters[0], Expression.Not(test.Body))),
            _ => throw Refuse(call),
        };
    }

    private Filter AnyElement(Field list, ParameterExpression parameter, Expression test) =>
        Conditions.AnyElement(list.Key, key => new FilterTranslator(model, record, new(parameter, key)).Translate(test));

    private Filter Compare(BinaryExpression test)
    {
        var (property, constant, comparison) =
            IsConstant(test.Right) ? (test.Left, test.Right, test.NodeType) : (test.Right, test.Left, Mirror(test.NodeType));
        if (!IsConstant(constant)) throw Refuse(test);
        var value = Evaluate(constant);
        if (CountedBy(property) is { } counted && Bind(counted) is { IsList: true } list && value is int count)
            return Conditions.CompareCount(list.Key, comparison, count);
        return (Bind(property), value, comparison) switch
        {
            ({ IsScalar: true } field, _, _) => Conditions.Compare(field.Key, comparison, value),
            ({ } field, null, ExpressionType.Equal) => Conditions.IsNull(field.Key, field.Type),
            ({ } field, null, ExpressionType.NotEqual) => Conditions.Not(Conditions.IsNull(field.Key, field.Type)),
            _ => throw Refuse(test),
        };
    }

    private Filter Contains(Expression test, Expression source, Expression item)
    {
        if (Bind(source) is { IsList: true } list && ValueCodec.IsScalar(ValueCodec.ElementOf(list.Type)!) && IsConstant(item))
        {
            return Evaluate(item) is { } value
                ? Conditions.AnyElement(list.Key, key => Conditions.OneOf(key, [value]))
                : Conditions.Constant(false);
        }

        if (Bind(item) is not { IsScalar: true } field || source.Type.IsByRefLike || !IsConstant(source)) throw Refuse(test);
        if (Evaluate(source) is not IEnumerable values || !HasPlainEquality(values)) throw Refuse(test);
        return Conditions.OneOf(field.Key, values.Cast<object?>());
    }

    /// <summary>The stored field that an expression reads, or null if it is anything else.</summary>
    private Field? Bind(Expression expression) => expression switch
    {
        UnaryExpression { NodeType: ExpressionType.Convert or ExpressionType.ConvertChecked or ExpressionType.TypeAs } cast =>
            Bind(cast.Operand) is { } field && KeepsValue(field.Type, cast.Type) ? field : null,
        MemberExpression { Member.Name: "Value", Expression: { } owner }
            when Nullable.GetUnderlyingType(owner.Type) is not null =>
            Bind(owner),
        MemberExpression { Expression: { } owner } member when Bind(owner) is { } parent => parent.Child(member.Member.Name),
        _ when element is not null => expression == element.Parameter ? new(element.Key, expression.Type) : null,
        MemberExpression member when IsRecord(member.Expression) => Find(member.Member.Name),
        MethodCallExpression { Method.Name: "get_Item", Arguments: [var name] } call
            when IsRecord(call.Object) && IsConstant(name) =>
            Find($"{Evaluate(name)}"),
        _ => null,
    };

    /// <summary>Generic code sees the record through a cast to its interface.</summary>
    private bool IsRecord(Expression? expression) =>
        expression == record
        || (expression is UnaryExpression { NodeType: ExpressionType.Convert } cast && IsRecord(cast.Operand));

    private Field Find(string name) =>
        model.PropertyMap.TryGetValue(name, out var property) && property is not VectorPropertyModel
        ? new(property.StorageName, property.Type)
        : throw new InvalidOperationException($"The filter uses '{name}', which is neither the key nor a data property.");

    internal sealed record Element(ParameterExpression Parameter, string Key);

    /// <param name="Key">A storage name as it is written, or else a path.</param>
    /// <param name="Type">Of the property.</param>
    /// <param name="IsPath">Which of the two the key is.</param>
    private sealed record Field(string Key, Type Type, bool IsPath = false)
    {
        public bool IsList => ValueCodec.ElementOf(Type) is not null;

        public bool IsScalar => ValueCodec.IsScalar(Type);

        /// <summary>A stored property of this nested object, or null.</summary>
        public Field? Child(string name)
        {
            if (Array.Find(NestedType.PropertiesOf(Type), property => property.Name == name) is not { } child) return null;
            var start = IsPath || !Key.AsSpan().ContainsAny(".[]") ? Key : $"\"{Key}\"";
            return new(start == "" ? name : $"{start}.{name}", child.PropertyType, IsPath: true);
        }
    }
}
