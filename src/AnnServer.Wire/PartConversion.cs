using AnnServer.Engine;
using AnnServer.Engine.Model;
using Google.Protobuf.Collections;

namespace AnnServer.Wire;

/// <summary>The parts of points that a request asks for.</summary>
internal static class PartConversion
{
    /// <param name="unset">What the RPC gives when nothing is chosen.</param>
    public static PartChoice ToModel(this V1.PartChoice? select, Parts unset) => select is null
        ? unset
        : new PartChoice(select.Parts.ToModel("select.parts"))
        {
            MetadataKeys = select.MetadataKeys.Count == 0 ? null : select.MetadataKeys.ToHashSet(),
            Vectors = select.Vectors.Count == 0 ? null : select.Vectors.ToHashSet(),
        };

    /// <summary>For the searches, which also take a plain list of parts.</summary>
    public static PartChoice ToModel(this V1.PartChoice? select, RepeatedField<V1.Part> include) =>
        select is not null && include.Count > 0
            ? throw EngineException.InvalidField("select", "select and include are both set; put the parts in select alone.")
            : select.ToModel(include.ToModel("include"));

    /// <summary>
    /// Null where it chooses just what the RPC gives anyway, which a node of the first release understands too.
    /// </summary>
    public static V1.PartChoice? ToSelect(this PartChoice choice, Parts unset) => choice == unset
        ? null
        : new()
        {
            Parts = { choice.Parts.ToWire() },
            MetadataKeys = { choice.MetadataKeys ?? Enumerable.Empty<string>() },
            Vectors = { choice.Vectors ?? Enumerable.Empty<string>() },
        };

    /// <summary>For a search's <c>select</c>. It is null unless the parts are narrowed.</summary>
    public static V1.PartChoice? ToSelect(this PartChoice choice) => choice.ToSelect(unset: choice.Parts);

    /// <summary>For a search's <c>include</c>. It is empty if the parts are narrowed.</summary>
    public static IEnumerable<V1.Part> ToInclude(this PartChoice choice) => choice == choice.Parts ? choice.Parts.ToWire() : [];

    private static Parts ToModel(this RepeatedField<V1.Part> listed, string field)
    {
        var parts = Parts.None;
        for (var i = 0; i < listed.Count; i++)
        {
            parts |= listed[i] switch
            {
                V1.Part.Data => Parts.Data,
                V1.Part.Metadata => Parts.Metadata,
                var other => throw EngineException.InvalidField(
                    $"{field}[{i}]", $"{field}[{i}] is {(int)other}; it must be PART_DATA or PART_METADATA."),
            };
        }
        return parts;
    }

    private static IEnumerable<V1.Part> ToWire(this Parts parts)
    {
        if (parts.HasFlag(Parts.Data)) yield return V1.Part.Data;
        if (parts.HasFlag(Parts.Metadata)) yield return V1.Part.Metadata;
    }
}
