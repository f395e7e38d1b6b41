using System.Collections;
using System.Linq.Expressions;
using AnnServer.V1;
using Microsoft.Extensions.VectorData.ProviderServices;
using static AnnServer.VectorData.Internal.Expressions;

namespace AnnServer.VectorData.Internal;

/// <summary>Turns a LINQ predicate into a filter that matches the same records, or refuses it.</summary>
/// <param name="model">The record's schema.</param>
/// <param name="record">The predicate's parameter.</param>
/// <param name="element">Within Any: its parameter, and the list that this runs over.</param>
internal sealed class FilterTranslator(CollectionModel model, ParameterExpression record, FilterTranslator.Element? element)
{
    public static Filter Translate(LambdaExpression predicate, CollectionModel model) =>
        new FilterTranslator(model, predicate.Parameters[0], null).Translate(predicate.Body);

    private static NotSupportedException Refuse(Expression part) => new(
        $"AnnServer cannot filter by {part}. A filter may compare a property with a value, use Contains or Any on a list, and "
        + "join those with &&, || and !.");

    private static ExpressionType Mirror(ExpressionType comparison) => comparison switch
    {
        ExpressionType.GreaterThan => ExpressionType.LessThan,
        ExpressionType.GreaterThanOrEqual => ExpressionType.LessThanOrEqual,
        ExpressionType.LessThan => ExpressionType.GreaterThan,
        ExpressionType.LessThanOrEqual => ExpressionType.GreaterThanOrEqual,
        _ => comparison,
    };

    /// <summary>The server tests each condition on a list by itself, so within Any only || keeps its meaning.</summary>
    private Filter Translate(Expression test) => test switch
    {
        _ when element is null && IsConstant(test) => Conditions.Constant((bool)Evaluate(test)!),
        BinaryExpression { NodeType: ExpressionType.OrElse or ExpressionType.Or } either => Translate(either.Left) is var left
            && left is { All.Filters: [] } ? left : Conditions.Any(left, Translate(either.Right)),
        BinaryExpression { NodeType: ExpressionType.AndAlso or ExpressionType.And } both when element is null =>
            Translate(both.Left) is var left && left is { Any.Filters: [] } ? left : Conditions.All(left, Translate(both.Right)),
        UnaryExpression { NodeType: ExpressionType.Not } not when element is null => Conditions.Not(Translate(not.Operand)),
        BinaryExpression { NodeType: ExpressionType.NotEqual } comparison when element is null => Compare(comparison),
        BinaryExpression
        {
            NodeType: ExpressionType.Equal or ExpressionType.GreaterThan or ExpressionType.GreaterThanOrEqual
            or ExpressionType.LessThan or ExpressionType.LessThanOrEqual,
        } comparison => Compare(comparison),
        MethodCallExpression call when AsContains(call) is var (source, item) => Contains(call, source, item),
        MethodCallExpression { Method.Name: nameof(Enumerable.Any), Arguments: [var source, LambdaExpression predicate] } call
            when call.Method.DeclaringType == typeof(Enumerable) && Bind(source) is { IsList: true } list =>
            new FilterTranslator(model, record, new(predicate.Parameters[0], list.Key)).Translate(predicate.Body),
        MemberExpression { Member.Name: "HasValue", Expression: { } owner } when element is null && Bind(owner) is { } field =>
            new() { Exists = field.Key },
        _ when Bind(test) is { } flag => Conditions.OneOf(flag.Key, [true]),
        _ => throw Refuse(test),
    };

    private Filter Compare(BinaryExpression test)
    {
        var (property, constant, comparison) =
            IsConstant(test.Right) ? (test.Left, test.Right, test.NodeType) : (test.Right, test.Left, Mirror(test.NodeType));
        if (!IsConstant(constant) || Bind(property) is not { } field) throw Refuse(test);
        var value = Evaluate(constant);
        if (value is null && element is not null) return Conditions.Constant(false);
        return field.IsList && value is not null ? throw Refuse(test) : Conditions.Compare(field.Key, comparison, value);
    }

    private Filter Contains(Expression test, Expression source, Expression item)
    {
        if (Bind(source) is { IsList: true } list && IsConstant(item))
            return Evaluate(item) is { } value ? Conditions.OneOf(list.Key, [value]) : Conditions.Constant(false);
        if (Bind(item) is not { IsList: false } field || source.Type.IsByRefLike || !IsConstant(source)) throw Refuse(test);
        if (Evaluate(source) is not IEnumerable values || !HasPlainEquality(values)) throw Refuse(test);
        return Conditions.OneOf(field.Key, values.Cast<object?>().Where(value => value is not null || element is null));
    }

    /// <summary>The stored field that an expression reads, or null if it is anything else.</summary>
    private Field? Bind(Expression expression) => expression switch
    {
        UnaryExpression { NodeType: ExpressionType.Convert or ExpressionType.ConvertChecked or ExpressionType.TypeAs } cast =>
            Bind(cast.Operand) is { } field && KeepsValue(field.Type, cast.Type) ? field : null,
        MemberExpression { Member.Name: "Value", Expression: { } owner }
            when Nullable.GetUnderlyingType(owner.Type) is not null =>
            Bind(owner),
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

    private sealed record Field(string Key, Type Type)
    {
        public bool IsList => ValueCodec.ElementOf(Type) is not null;
    }
}
