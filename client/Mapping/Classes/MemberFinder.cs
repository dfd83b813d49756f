using System.Reflection;
using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Mapping.Classes;

/// <summary>A property or a field that might be stored.</summary>
/// <param name="Name">The name in the source code.</param>
/// <param name="Type">The declared type.</param>
/// <param name="Property">Its most derived declaration that has a getter. Null for a field that backs no property.</param>
/// <param name="Setter">The property's setter, which may be private or inherited.</param>
/// <param name="Field">The field that holds its value, if one was found.</param>
/// <param name="Marks">Its attributes, wherever they were given, the most specific first.</param>
internal sealed record MemberCandidate(
    string Name, Type Type, PropertyInfo? Property, MethodInfo? Setter, FieldInfo? Field, Attribute[] Marks)
{
    public bool IsPublic => Property?.GetMethod!.IsPublic ?? Field!.IsPublic;

    public bool Has<TMark>() => Marks.OfType<TMark>().Any();
}

/// <summary>
/// Lists the properties and fields of a class and its base classes, and pairs each property with its backing field.
/// </summary>
internal sealed class MemberFinder
{
    public const BindingFlags Declared =
        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    private readonly Type[] _levels;
    private readonly List<FieldInfo> _unpaired;

    private MemberFinder(Type type)
    {
        _levels = [.. type.AndBases()];
        _unpaired = [.. _levels.SelectMany(FieldsOf)];
    }

    /// <summary>
    /// Base classes come first, and in each the properties come before the fields, in the order of declaration.
    /// </summary>
    public static List<MemberCandidate> Find(Type type) => new MemberFinder(type).Find();

    public static bool Declares(Type type, string name) => type.AndBases().Any(level =>
        PropertiesOf(level).Any(property => NameOf(property) == name) || FieldsOf(level).Any(field => NameOf(field) == name));

    /// <summary>The instance fields that the type itself declares.</summary>
    public static FieldInfo[] FieldsOf(Type type) => InOrder(KeptTypes.Require(type).GetFields(Declared));

    /// <summary>The instance properties that the type itself declares.</summary>
    public static PropertyInfo[] PropertiesOf(Type type) => InOrder(KeptTypes.Require(type).GetProperties(Declared));

    public static ConstructorInfo[] ConstructorsOf(Type type) => InOrder(KeptTypes.Require(type).GetConstructors(Declared));

    /// <summary>The type's parameterless constructor, which may be private.</summary>
    public static ConstructorInfo? EmptyConstructorOf(Type type) => KeptTypes.Require(type).GetConstructor(Declared, []);

    // A hand-written override would inherit the attribute from an automatic property.
    public static bool IsAutomatic(MethodInfo? accessor) =>
        accessor?.IsDefined(typeof(CompilerGeneratedAttribute), inherit: false) == true;

    public static bool SameName(string? a, string? b) => string.Equals(a, b, StringComparison.OrdinalIgnoreCase);

    /// <summary>
    /// Sorts members as they were declared, which decides the order of a key's columns. Reflection lists first those that the
    /// program has already looked up by name. Native code has no tokens to sort by.
    /// </summary>
    private static TMember[] InOrder<TMember>(TMember[] members)
        where TMember : MemberInfo =>
        members is [var first, _, ..] && first.HasMetadataToken() ? [.. members.OrderBy(each => each.MetadataToken)] : members;

    // An explicit implementation is named "Namespace.IInterface.Name".
    private static string NameOf(PropertyInfo property) => property.Name[(property.Name.LastIndexOf('.') + 1)..];

    // The compiler keeps a primary constructor's parameter in a field named "<name>P".
    private static string NameOf(FieldInfo field) => field.Name is ['<', .. var name, '>', 'P'] ? name : field.Name;

    private static bool Overrides(PropertyInfo property, PropertyInfo inherited) =>
        property.Name == inherited.Name && (inherited.GetMethod ?? inherited.SetMethod)!.IsVirtual
        && (property.GetMethod ?? property.SetMethod) is { IsVirtual: true } accessor
        && (!accessor.Attributes.HasFlag(MethodAttributes.NewSlot) || accessor.IsDefined(typeof(PreserveBaseOverridesAttribute)));

    private static bool IsNamedFor(FieldInfo field, string property) =>
        !field.IsPublic && NameOf(field) is var name
        && (SameName(name, property) || SameName(name, "_" + property) || SameName(name, "m_" + property));

    private List<MemberCandidate> Find()
    {
        // Each list is one property: its declaration in the most derived class, and then those that it overrides.
        List<List<PropertyInfo>> properties = [];
        foreach (var property in _levels.SelectMany(PropertiesOf))
        {
            if (properties.Find(chain => Overrides(chain[^1], property)) is { } overriding)
            {
                overriding.Add(property);
            }
            else if (property.GetIndexParameters() is [])
            {
                properties.Add([property]);
            }
        }

        // Public properties choose their fields first, so that an explicit implementation does not take the field of one.
        var paired = properties.Where(chain => chain.Exists(property => property.CanRead))
            .OrderByDescending(chain => chain.Exists(property => property.GetMethod?.IsPublic == true))
            .ToDictionary(chain => chain, Pair);
        return
        [
            .. Enumerable.Reverse(_levels).SelectMany(level => properties
                .Where(chain => chain[0].DeclaringType == level && paired.ContainsKey(chain)).Select(chain => paired[chain])
                .Concat(_unpaired.Where(field => field.DeclaringType == level).Select(OfField))),
        ];
    }

    private MemberCandidate OfField(FieldInfo field) =>
        new(NameOf(field), field.FieldType, null, null, field, MarksOf(NameOf(field), field.FieldType, [field]));

    private MemberCandidate Pair(List<PropertyInfo> chain)
    {
        var property = chain.First(each => each.CanRead);
        var name = NameOf(property);

        // An automatic property that overrides another leaves the other's field unused.
        FieldInfo[] generated =
        [
            .. chain.SelectMany(each =>
                _unpaired.Where(field => field.DeclaringType == each.DeclaringType
                    && field.Name == $"<{each.Name}>k__BackingField")),
        ];
        var field = generated.FirstOrDefault() ?? _unpaired
            .Where(each => IsNamedFor(each, name) && each.DeclaringType!.IsAssignableFrom(property.DeclaringType))
            .OrderByDescending(each => each.FieldType.IsAssignableTo(property.PropertyType)).FirstOrDefault();
        _unpaired.RemoveAll(each => each == field || generated.Contains(each));
        var setter = chain.Select(each => each.SetMethod).FirstOrDefault(method => method is not null);
        return new(name, property.PropertyType, property, setter, field, MarksOf(name, property.PropertyType, [.. chain, field]));
    }

    /// <summary>
    /// A positional record's attributes are on its constructor's parameters, and those of its base on the base's.
    /// </summary>
    private Attribute[] MarksOf(string name, Type type, MemberInfo?[] declarations)
    {
        var names = declarations.OfType<FieldInfo>().Select(NameOf).Prepend(name).Distinct().ToArray();
        return
        [
            .. _levels.SelectMany(level => names.SelectMany(each => Annotations.InCode(level, each))),
            .. declarations.OfType<MemberInfo>().SelectMany(member => Attribute.GetCustomAttributes(member, inherit: false)),
            .. from level in _levels
               from constructor in ConstructorsOf(level)
               from parameter in constructor.GetParameters()
               where parameter.ParameterType == type && SameName(parameter.Name, name)
               from mark in Attribute.GetCustomAttributes(parameter, inherit: false)
               select mark,
        ];
    }
}
