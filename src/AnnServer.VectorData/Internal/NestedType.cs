using System.Collections;
using System.Collections.Concurrent;
using System.Reflection;

namespace AnnServer.VectorData.Internal;

/// <summary>A class within a record, which is stored as an object with a key for each property that can be set.</summary>
internal static class NestedType
{
    private static readonly ConcurrentDictionary<Type, PropertyInfo[]> Cache = new();

    /// <summary>Empty unless the type is such a class, with a constructor that takes nothing.</summary>
    public static PropertyInfo[] PropertiesOf(Type type) => Cache.GetOrAdd(type, Find);

    private static PropertyInfo[] Find(Type type) =>
        type is { IsClass: true, IsAbstract: false } && !type.IsAssignableTo(typeof(IEnumerable))
        && type.GetConstructor([]) is not null
            ? Array.FindAll(type.GetProperties(BindingFlags.Public | BindingFlags.Instance), IsStored)
            : [];

    private static bool IsStored(PropertyInfo property) =>
        property is { GetMethod.IsPublic: true, CanWrite: true } && property.GetIndexParameters() is [];
}
