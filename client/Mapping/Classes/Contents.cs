using System.Collections;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace ClusterDb.Client.Mapping.Classes;

/// <summary>Compares objects by the data in them, whether or not they override <c>Equals</c>.</summary>
internal static class Contents
{
    private static readonly object End = new();

    public static bool Equal(object? a, object? b) => Equals(a, b) || Of(a).SequenceEqual(Of(b));

    /// <summary>All the scalars in a value, in order. The list stays as it is if the value is changed afterwards.</summary>
    public static List<object?> Of(object? value)
    {
        List<object?> scalars = [];
        Add(value, scalars, new(ReferenceEqualityComparer.Instance));
        return scalars;
    }

    private static void Add(object? value, List<object?> scalars, HashSet<object> path)
    {
        if (value is null || PartsOf(value) is not { } parts)
        {
            scalars.Add(value switch
            {
                DateTime time => TimestampCodec.InUtc(time),
                byte[] bytes => Convert.ToBase64String(bytes),
                JsonElement { ValueKind: not JsonValueKind.Undefined } json => JsonNode.Parse(json.GetRawText())?.ToJsonString(),
                JsonNode json => json.ToJsonString(),
                Delegate code => code.Method,
                _ => value is not null && ClassRules.IsNoData(value.GetType()) ? null : value,
            });
        }
        else if (path.Add(value))
        {
            RuntimeHelpers.EnsureSufficientExecutionStack();
            foreach (var part in parts)
            {
                Add(part, scalars, path);
            }

            scalars.Add(End);
            path.Remove(value);
        }
    }

    private static IEnumerable<object?>? PartsOf(object value) => (value, value.GetType()) switch
    {
        (string or byte[] or Enum or JsonNode or Delegate or Sequence, _) => null,
        (_, var type) when ShapeBuilder.FindFinished(type) is { } shape =>
            shape.Members.Select(member => member.Get(value))
                .Concat(shape.Checks.DerivedFields.Select(each => each.GetValue(value))),
        (IDictionary pairs, _) => pairs.Keys.Cast<object?>().Concat(pairs.Values.Cast<object?>()),
        (IEnumerable items, _) => items.Cast<object?>(),
        (_, var type) when type.IsOfFramework() && !type.IsTuple() => null,
        (_, var type) => type.AndBases().SelectMany(MemberFinder.FieldsOf).Select(each => each.GetValue(value)),
    };
}
