using System.Reflection;

namespace ClusterDb.Client.Mapping.Classes;

/// <summary>A property or field that is stored, and how its value is taken and put back.</summary>
internal sealed class StoredMember(Type owner, MemberCandidate source)
{
    /// <summary>The name in the source code.</summary>
    public string DeclaredName => source.Name;

    /// <summary>The name of its column.</summary>
    public string Name => Marks.Column?.Name ?? source.Name;

    /// <summary>The name in messages.</summary>
    public string Subject { get; } = $"{owner.Display()}.{source.Name}";

    public PropertyInfo? Property => source.Property;

    public MethodInfo? Setter => source.Setter;

    /// <summary>The field that the stored value is put into. Without one, a setter or the constructor restores it.</summary>
    public required FieldInfo? Field { get; init; }

    /// <summary>
    /// Whether the value is taken from a hand-written getter, which may not return what <see cref="Field"/> holds.
    /// </summary>
    public required bool UsesGetter { get; init; }

    /// <summary>Whether a lambda that reads the member sees what is stored.</summary>
    public required bool IsQueryable { get; init; }

    public required MemberMarks Marks { get; init; }

    public required TypeUse Use { get; set; }

    /// <summary>Whether a null field gives way to the getter, which may fill it on first use.</summary>
    public bool FallsBackOnGetter => !UsesGetter && !Use.IsNullable && !Use.Type.IsValueType
        && Property?.PropertyType == Use.Type && !MemberFinder.IsAutomatic(Property.GetMethod);

    public object? Get(object instance) =>
        UsesGetter ? CallGetter(instance) : Field!.GetValue(instance) ?? (FallsBackOnGetter ? CallGetter(instance) : null);

    public void CallSetter(object instance, object? value) =>
        Setter?.Invoke(instance, BindingFlags.DoNotWrapExceptions, null, [value], null);

    private object? CallGetter(object instance) =>
        Property!.GetMethod!.Invoke(instance, BindingFlags.DoNotWrapExceptions, null, null, null);
}
