using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Microsoft.Extensions.Configuration;

namespace ClusterDb.Client.Hosting;

/// <summary>
/// Reads one section of configuration into a copy of an options record, without reflection, so that the SDK can be trimmed.
/// A record is bound by a <c>with</c> expression, in which <c>Timeout = section.Read(defaults.Timeout)</c> reads the key
/// <c>Timeout</c>. The stock binder's source generator cannot set <c>init</c> properties, and reads a time of "5" as five days.
/// </summary>
internal sealed class SectionBinder(IConfiguration section, string[] ownKeys)
{
    private readonly List<IConfigurationSection> _unread =
        [.. section.GetChildren().Where(each => !ownKeys.Contains(each.Key, StringComparer.OrdinalIgnoreCase))];

    private readonly List<string> _knownKeys = [.. ownKeys];
    private IConfigurationSection? _lastRead;

    /// <summary>Runs <paramref name="bind"/>, and refuses unknown keys. The caller reads <paramref name="ownKeys"/>.</summary>
    public static T Bind<T>(IConfiguration section, T defaults, Func<SectionBinder, T, T> bind, params string[] ownKeys)
    {
        if (section is IConfigurationSection { Value.Length: > 0 } scalar)
        {
            throw Invalid(scalar, "must be a section, not a value.");
        }

        var binder = new SectionBinder(section, ownKeys);
        try
        {
            var bound = bind(binder, defaults);
            return binder._unread is [var unknown, ..]
                ? throw Invalid(unknown, $"is unknown. The settings there are {string.Join(", ", binder._knownKeys)}.")
                : bound;
        }
        catch (Exception error) when (error is ArgumentException or FormatException && binder._lastRead is { } refused)
        {
            // A with expression sets each property before it reads the next, so the setter that threw is the last key's.
            throw Invalid(refused, $"is not allowed: {error.Message.ReplaceLineEndings(" ")}");
        }
    }

    public static string Required(IConfiguration section, string key) =>
        section[key] is { } value && !string.IsNullOrWhiteSpace(value)
            ? value
            : throw Invalid(section.GetSection(key), "is missing.");

    public static ClusterDbException Invalid(IConfigurationSection setting, string complaint) =>
        new(ErrorCode.InvalidSettings, $"The setting '{setting.Path}' {complaint}");

    /// <summary>The setting's text as a <typeparamref name="T"/>, or <paramref name="current"/> if it has none.</summary>
    public static T Parse<T>(IConfigurationSection setting, T current) =>
        SettingText.Expected(typeof(T)) is not { } expected ? throw Invalid(setting, "can only be set in code.")
        : setting.GetChildren().Any() ? throw Invalid(setting, $"must be {expected}, not a section.")
        : setting.Value is not { } text ? current
        : (T)(SettingText.Parse(text, typeof(T)) ?? throw Invalid(setting, $"must be {expected}, not '{Excerpt.Of(text)}'."));

    public static T[] ParseList<T>(IConfigurationSection setting, Func<IConfigurationSection, T> parse)
    {
        // A node's place is its id, so a gap must not shift the rest.
        T[] items =
        [
            .. setting.GetChildren().Select((item, place) =>
                item.Key == $"{place}" ? parse(item) : throw Invalid(item, $"is out of place: item {place} comes next.")),
        ];
        return setting.Value is { Length: > 0 } ? throw Invalid(setting, "must be a list, not a value.") : items;
    }

    /// <summary>Reads a single value. A property whose type has no text, such as a callback, is refused if it is given.</summary>
    public T Read<T>(T current, [CallerArgumentExpression(nameof(current))] string property = "") =>
        Take(property, isListed: SettingText.Expected(typeof(T)) is not null) is { } setting ? Parse(setting, current) : current;

    public T Read<T>(
        T current, Func<IConfigurationSection, T> parse, [CallerArgumentExpression(nameof(current))] string property = "") =>
        Take(property, isListed: true) is { } setting ? parse(setting) : current;

    /// <summary>Reads a nested record. One that is null stays so unless its key is given.</summary>
    [return: NotNullIfNotNull(nameof(current))]
    public T? Nested<T>(
        T? current, Func<SectionBinder, T, T> bind, [CallerArgumentExpression(nameof(current))] string property = "")
        where T : class, new() => Read(current, setting => Bind(setting, current ?? new(), bind), property);

    private IConfigurationSection? Take(string property, bool isListed)
    {
        var key = property[(property.LastIndexOf('.') + 1)..];
        _knownKeys.AddRange(isListed ? [key] : []);
        _lastRead = _unread.Find(each => each.Key.Equals(key, StringComparison.OrdinalIgnoreCase));
        _unread.Remove(_lastRead!);
        return _lastRead;
    }
}
