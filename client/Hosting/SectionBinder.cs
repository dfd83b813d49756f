using System.Reflection;
using Microsoft.Extensions.Configuration;

namespace ClusterDb.Client.Hosting;

/// <summary>
/// Fills option records from configuration, by the names of their properties. The stock binder is not among the abstractions,
/// changes shared defaults in place, and reads a time of "5" as five days.
/// </summary>
internal static class SectionBinder
{
    private const string CloneMethod = "<Clone>$";

    /// <summary>A copy of a record with the section's values. The caller reads the keys in <paramref name="own"/>.</summary>
    public static T Bind<T>(IConfiguration section, T record, params string[] own)
        where T : class => (T)Fill(section, record, own);

    public static string Required(IConfiguration section, string key) =>
        section[key] is { } value && !string.IsNullOrWhiteSpace(value)
            ? value
            : throw Invalid(section.GetSection(key), "is missing.");

    public static ClusterDbException Invalid(IConfigurationSection setting, string complaint) =>
        new(ErrorCode.InvalidSettings, $"The setting '{setting.Path}' {complaint}");

    private static object Fill(IConfiguration section, object record, string[] own)
    {
        if (section is IConfigurationSection { Value.Length: > 0 } scalar)
        {
            throw Invalid(scalar, "must be a section, not a value.");
        }

        var copy = record.GetType().GetMethod(CloneMethod)!.Invoke(record, null)!;
        var properties = record.GetType().GetProperties(BindingFlags.Public | BindingFlags.Instance)
            .Where(property => property.SetMethod is { IsPublic: true }).ToList();
        foreach (var setting in section.GetChildren().Where(each => !own.Contains(each.Key, StringComparer.OrdinalIgnoreCase)))
        {
            var known = own.Concat(properties.Where(each => CanRead(each.PropertyType)).Select(each => each.Name));
            var property = properties.Find(each => each.Name.Equals(setting.Key, StringComparison.OrdinalIgnoreCase))
                ?? throw Invalid(setting, $"is unknown. The settings there are {string.Join(", ", known)}.");
            try
            {
                property.SetValue(copy, Read(setting, property.PropertyType, property.GetValue(copy)));
            }
            catch (TargetInvocationException error) when (error.InnerException is ArgumentException or FormatException)
            {
                throw Invalid(setting, $"is not allowed: {error.InnerException.Message.ReplaceLineEndings(" ")}");
            }
        }

        return copy;
    }

    private static bool IsRecord(Type type) => type.GetMethod(CloneMethod) is not null;

    private static Type? ItemOf(Type type) =>
        type.IsGenericType && type.GetGenericTypeDefinition() == typeof(IReadOnlyList<>) ? type.GenericTypeArguments[0] : null;

    private static bool CanRead(Type type) =>
        SettingText.Expected(type) is not null || IsRecord(type) || (ItemOf(type) is { } item && CanRead(item));

    private static object? Read(IConfigurationSection setting, Type type, object? current)
    {
        if (!CanRead(type))
        {
            throw Invalid(setting, "can only be set in code.");
        }

        if (SettingText.Expected(type) is { } expected)
        {
            return setting.GetChildren().Any() ? throw Invalid(setting, $"must be {expected}, not a section.")
                : setting.Value is not { } text ? current
                : SettingText.Parse(text, type) ?? throw Invalid(setting, $"must be {expected}, not '{Excerpt.Of(text)}'.");
        }

        return ItemOf(type) is { } item ? ReadList(setting, item) : ReadRecord(setting, type, current);
    }

    private static Array ReadList(IConfigurationSection setting, Type type)
    {
        var items = setting.GetChildren().ToList();
        var list = Array.CreateInstance(type, items.Count);
        foreach (var (place, item) in items.Index())
        {
            // A node's place is its id, so a gap must not shift the rest.
            var value = item.Key == $"{place}"
                ? Read(item, type, current: null)
                : throw Invalid(item, $"is out of place: item {place} comes next.");
            list.SetValue(value, place);
        }

        return setting.Value is { Length: > 0 } ? throw Invalid(setting, "must be a list, not a value.") : list;
    }

    /// <summary>A record that needs one argument, as a node needs its address, may be written as just that value.</summary>
    private static object ReadRecord(IConfigurationSection setting, Type type, object? current)
    {
        var constructor = type.GetConstructors().MinBy(each => each.GetParameters().Length)!;
        var isShort = setting.Value is not null && constructor.GetParameters().Count(each => !each.IsOptional) == 1;
        object? Argument(ParameterInfo parameter) =>
            parameter.IsOptional ? parameter.DefaultValue
            : (isShort ? setting : setting.GetSection(parameter.Name!)) is var given && given.Exists()
                ? Read(given, parameter.ParameterType, null)
                : throw Invalid(given, "is missing.");

        var record = current is null || isShort ? constructor.Invoke([.. constructor.GetParameters().Select(Argument)]) : current;
        return isShort && !setting.GetChildren().Any() ? record : Fill(setting, record, own: []);
    }
}
