using System.Collections;
using System.Linq.Expressions;
using System.Reflection;

namespace AnnServer.VectorData.Internal;

/// <summary>What the translation of filters needs to know about expression trees and C#'s conversions.</summary>
internal static class Expressions
{
    /// <summary>Whether it uses no parameter from outside itself, and so can be worked out here.</summary>
    public static bool IsConstant(Expression expression)
    {
        var finder = new FreeParameterFinder();
        finder.Visit(expression);
        return !finder.IsFound;
    }

    /// <summary>Literals and captured variables, which are most of what filters hold, need no compiling.</summary>
    public static object? Evaluate(Expression expression) => expression switch
    {
        ConstantExpression constant => constant.Value,
        MemberExpression { Member: FieldInfo field, Expression: ConstantExpression { Value: { } owner } } =>
            field.GetValue(owner),
        _ => Expression.Lambda<Func<object?>>(Expression.Convert(expression, typeof(object))).Compile()(),
    };

    /// <summary>The operands of a collection's Contains, in any of the forms that the compiler picks.</summary>
    public static (Expression Source, Expression Item)? AsContains(MethodCallExpression call) => call switch
    {
        { Method.Name: not nameof(Enumerable.Contains) } => null,
        { Object: { } source, Arguments: [var item] } when IsFrameworkCollection(call.Method.DeclaringType) => (source, item),
        { Arguments: [_, _] or [_, _, ConstantExpression { Value: null }] }
            when call.Method.DeclaringType == typeof(Enumerable) || call.Method.DeclaringType == typeof(MemoryExtensions) =>
            (WithoutSpan(call.Arguments[0]), call.Arguments[1]),
        _ => null,
    };

    /// <summary>The operands of a string's Contains, if it compares them exactly.</summary>
    public static (Expression Text, Expression Part)? AsSubstring(MethodCallExpression call) =>
        call is { Method.Name: nameof(string.Contains), Object: { } text } && text.Type == typeof(string)
        && call.Arguments is [_] or [_, ConstantExpression { Value: StringComparison.Ordinal }]
            ? (text, call.Arguments[0])
            : null;

    /// <summary>The collection whose length this is, or null.</summary>
    public static Expression? CountedBy(Expression count) => count switch
    {
        UnaryExpression { NodeType: ExpressionType.ArrayLength } length => length.Operand,
        MemberExpression { Member.Name: nameof(ICollection.Count) or nameof(Array.Length) } member => member.Expression,
        MethodCallExpression { Method.Name: nameof(Enumerable.Count), Arguments: [var source] } call
            when call.Method.DeclaringType == typeof(Enumerable) => source,
        _ => null,
    };

    /// <summary>Whether a collection finds its items as the server would. A set that ignores case does not.</summary>
    public static bool HasPlainEquality(IEnumerable items)
    {
        var type = items.GetType();
        var comparer = (type.GetProperty("Comparer") ?? type.GetProperty("KeyComparer"))?.GetValue(items);
        return comparer is null || comparer == StringComparer.Ordinal
            || comparer.Equals(comparer.GetType().BaseType?.GetProperty("Default")?.GetValue(null));
    }

    /// <summary>Whether a cast leaves every value of a property comparing as it is stored.</summary>
    public static bool KeepsValue(Type property, Type cast)
    {
        property = Nullable.GetUnderlyingType(property) ?? property;
        cast = Nullable.GetUnderlyingType(cast) ?? cast;
        if (cast.IsAssignableFrom(property)) return true;
        var from = Type.GetTypeCode(property);
        var to = Type.GetTypeCode(cast);
        return from switch
        {
            >= TypeCode.SByte and <= TypeCode.Int64 when to == from => true,
            >= TypeCode.SByte and <= TypeCode.Int64 when to is TypeCode.Int64 or TypeCode.Double or TypeCode.Decimal => true,
            >= TypeCode.SByte and <= TypeCode.UInt16 => to is TypeCode.Int32 or TypeCode.Single,
            TypeCode.Single => to is TypeCode.Double,
            _ => false,
        };
    }

    private static bool IsFrameworkCollection(Type? type) =>
        type?.Namespace?.StartsWith("System.Collections", StringComparison.Ordinal) == true;

    private static Expression WithoutSpan(Expression source) => source switch
    {
        MethodCallExpression { Type.IsByRefLike: true, Method.Name: "op_Implicit", Arguments: [var array] } => array,
        UnaryExpression { Type.IsByRefLike: true, NodeType: ExpressionType.Convert } cast => cast.Operand,
        _ => source,
    };

    private sealed class FreeParameterFinder : ExpressionVisitor
    {
        private readonly HashSet<ParameterExpression> _bound = [];

        public bool IsFound { get; private set; }

        protected override Expression VisitLambda<T>(Expression<T> node)
        {
            _bound.UnionWith(node.Parameters);
            return base.VisitLambda(node);
        }

        protected override Expression VisitParameter(ParameterExpression node)
        {
            IsFound |= !_bound.Contains(node);
            return node;
        }
    }
}
