using System.Collections;
using System.Globalization;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace ClusterDb.Api.Tests.Shapes;

/// <summary>
/// Compares objects by every field, private and inherited ones too. It knows nothing of properties, constructors or attributes,
/// so it shares no rule with the mapper.
/// </summary>
internal static class FieldComparer
{
    private const BindingFlags OwnFields =
        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    /// <summary>The first difference, with its path; null if there is none. A member named Scratch must come back null.</summary>
    public static string? Difference(object? put, object? got, string path = "row") => (put, got) switch
    {
        (null, null) => null,
        (null, _) or (_, null) => $"{path} was {put ?? "null"} and is {got ?? "null"}",
        _ when TextOf(put) is { } text => text == TextOf(got) ? null : $"{path} was '{text}' and is '{TextOf(got)}'",
        (IEnumerable first, IEnumerable second) =>
            InItems(first, second, path) ?? (IsGenerated(put) ? InFields(put, got, path) : null),
        _ => InFields(put, got, path),
    };

    private static bool IsGenerated(object value) => value is not Array && value.GetType().Assembly.Location.Length == 0;

    private static string? InFields(object put, object got, string path)
    {
        if (put.GetType() != got.GetType())
        {
            return $"{path} was a {put.GetType()} and is a {got.GetType()}";
        }

        List<FieldInfo> fields = [];
        for (var type = put.GetType(); type is not null; type = type.BaseType)
        {
            // What a collection inherits from the library is compared as its items.
            fields.AddRange(put is IEnumerable && type.Assembly != put.GetType().Assembly ? [] : type.GetFields(OwnFields));
        }

        return fields.Select(field => Difference(
                field.Name.Contains("Scratch") ? null : field.GetValue(put), field.GetValue(got), $"{path}.{field.Name}"))
            .FirstOrDefault(found => found is not null);
    }

    private static string? InItems(IEnumerable put, IEnumerable got, string path)
    {
        List<object?> first = [.. put], second = [.. got];
        if (first.Count != second.Count)
        {
            return $"{path} had {first.Count} items and has {second.Count}";
        }

        var name = put.GetType().Name;
        var isUnordered = (name.Contains("Set") || name.Contains("Dictionary")) && !name.Contains("Sorted");
        foreach (var (place, item) in first.Index())
        {
            var match = isUnordered ? Math.Max(second.FindIndex(other => Difference(item, other) is null), 0) : 0;
            if (Difference(item, second[match], $"{path}[{place}]") is { } found)
            {
                return found;
            }

            second.RemoveAt(match);
        }

        return null;
    }

    // These keep what equality passes over: the sign of zero, a decimal's scale, an offset, and how an address was written.
    private static string? TextOf(object value) => value switch
    {
        DateTime time => $"{time.Ticks}",
        DateTimeOffset or TimeOnly => ((IFormattable)value).ToString("O", CultureInfo.InvariantCulture),
        Uri address => $"{address.IsAbsoluteUri} {address.OriginalString}",
        JsonElement json => JsonSerializer.Serialize(json),
        JsonNode json => json.ToJsonString(),
        IFormattable scalar when !IsGenerated(value) || value is Enum => scalar.ToString(null, CultureInfo.InvariantCulture),
        string or bool or System.Text.StringBuilder => value.ToString(),
        _ => null,
    };
}
