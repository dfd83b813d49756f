using System.ComponentModel.DataAnnotations;
using System.Reflection;

namespace ClusterDb.Client.Mapping.Classes;

/// <summary>
/// What is checked of an instance each time it is written: its validation attributes and, where the class's own code
/// takes part in reading it, that a copy made from the stored values equals it.
/// </summary>
/// <param name="shape">The class.</param>
/// <param name="derivedFields">Fields that are not stored, and that a setter or the constructor must fill alike.</param>
internal sealed class WriteChecks(ClassShape shape, FieldInfo[] derivedFields)
{
    private readonly ValidationAttribute[] _classRules =
        [.. shape.Type.AndBases().SelectMany(Annotations.Of<ValidationAttribute>)];
    private readonly StoredMember[] _validated = Array.FindAll(shape.Members, member => member.Marks.Rules is not []);
    private readonly StoredMember[] _withGetters = Array.FindAll(shape.Members, member => member.UsesGetter);

    public FieldInfo[] DerivedFields => derivedFields;

    public bool HasRules => _validated.Length + _classRules.Length > 0 || shape.Type.IsAssignableTo(typeof(IValidatableObject));

    public bool AlwaysNeedsCopy { get; } = derivedFields is not [] || shape.Members.Any(member => member.Field is null);

    public static string WouldBeLost(Type type, FieldInfo field) =>
        $"{type.Display()} has data that would be lost, in its field '{field.Name}'. Name the field after its property, "
        + "or mark it "
        + "[Column] to store it or [NotMapped] to leave it out. ClassMap.Configure can do the same in code.";

    public static ClusterDbException Undeclared(Type declared, object value) => new(
        ErrorCode.InvalidValue,
        $"A value of type {value.GetType().Display()} cannot be stored as {declared.Display()}, since it would come back as "
        + $"another class. Declare it with [JsonDerivedType(typeof({value.GetType().Display()}), \"name\")] "
        + "or ClassMap.Configure.");

    /// <summary>For an update, which has no instance: checks a value by those of .NET's attributes that need none.</summary>
    public static void ValidateAlone(StoredMember member, object? value)
    {
        foreach (var rule in member.Marks.Rules.Where(rule => rule.GetType().IsOfFramework() && !rule.RequiresValidationContext))
        {
            var context = new ValidationContext(member, member.DeclaredName, null, null) { MemberName = member.DeclaredName };
            Require(rule.GetValidationResult(value, context), member.Subject);
        }
    }

    public void Validate(object instance)
    {
        if (!HasRules)
        {
            return;
        }

        foreach (var member in _validated)
        {
            var context = new ValidationContext(instance, member.DeclaredName, null, null) { MemberName = member.DeclaredName };
            var value = member.Get(instance);
            Array.ForEach(member.Marks.Rules, rule => Require(rule.GetValidationResult(value, context), member.Subject));
        }

        var whole = new ValidationContext(instance, shape.Type.Name, null, null);
        var results = _classRules.Select(rule => rule.GetValidationResult(instance, whole));
        foreach (var result in results.Concat((instance as IValidatableObject)?.Validate(whole) ?? []))
        {
            Require(result, shape.Type.Display());
        }
    }

    /// <summary>False if setting the fields is sure to restore the instance, because each getter returns its field.</summary>
    public bool NeedsCopy(object instance) => AlwaysNeedsCopy
        || (_withGetters is not []
            && _withGetters.Any(member => !Equals(member.Get(instance), member.Field!.GetValue(instance))));

    /// <summary>Throws unless the instance equals what reading its stored values makes.</summary>
    public void Compare(object instance, Func<object> read)
    {
        object copy;
        try
        {
            copy = read();
        }
        catch (Exception error) when (error is not (ClusterDbException or OutOfMemoryException))
        {
            throw new ClusterDbException(
                ErrorCode.InvalidValue,
                $"This {shape.Type.Display()} could not be read back: its constructor or a setter throws.", error);
        }

        if (Array.Find(_withGetters, member => !Contents.Equal(member.Get(instance), member.Get(copy))) is { } changed)
        {
            throw new ClusterDbException(
                ErrorCode.InvalidValue,
                $"{changed.Subject} would not come back as it is put, "
                + "because its getter, setter or constructor changes the value. "
                + "Store the plain value in a member of its own, and mark this one [NotMapped].");
        }

        if (Array.Find(derivedFields, field => !Contents.Equal(field.GetValue(instance), field.GetValue(copy))) is { } lost)
        {
            throw new ClusterDbException(ErrorCode.InvalidValue, WouldBeLost(shape.Type, lost));
        }
    }

    private static void Require(ValidationResult? result, string subject)
    {
        if (result is not null)
        {
            throw new ClusterDbException(ErrorCode.InvalidValue, $"{subject} is not valid: {result.ErrorMessage}");
        }
    }
}
